"use strict";
// What the page's scripts share. Users' text only ever goes into textContent and values.
const $ = (id) => document.getElementById(id);
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

const given = new URLSearchParams(location.search).get("token");
if (given) {
  sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
}

async function call(method, route, query, body, signal) {
  const headers = { Authorization: "Bearer " + sessionStorage.getItem("token") };
  const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, { method, headers, body, signal });
  const text = await response.text();
  if (response.ok) return JSON.parse(text);
  throw text.startsWith("{") ? JSON.parse(text) : { error: text };
}

let badLine = 0;
function complain(fault) {
  if (fault.name === "AbortError") return;
  $("error").textContent = fault.error ?? "The workbench does not answer.";
  badLine = fault.line;
  $("where").hidden = !badLine;
}

function say(text, folder) {
  $("status").textContent = text;
  $("link").hidden = !folder;
  $("link").href = `/runs/${encodeURIComponent(folder)}/`;
}
