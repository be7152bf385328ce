"use strict";
// The controls. Each calls change(key, value), with true if other controls may come or go.
function showForm(form, change) {
  const focused = document.activeElement.ariaLabel;
  $("choices").replaceChildren(...form.choices.map(({ label, key, chosen, options }) => {
    const own = options.some((o) => o.name === chosen) ? [] : [new Option(chosen, "", true, true)];
    const list = make("select", { ariaLabel: label }, ...own, ...options.map((o) => new Option(o.name, o.yaml, false, o.name === chosen)));
    list.onchange = () => list.value && change(key, list.value, true);
    return make("label", {}, label, list);
  }));
  $("fields").replaceChildren(...form.fields.flatMap((field) => slider(field, change)));

  const use = (entries) => change("policies", `[${entries.join(", ")}]`, true), entries = form.policies.map((p) => p.yaml);
  const add = make("select", { ariaLabel: "Add a policy", onchange: () => (plus.disabled = !add.value) }, new Option("Add a policy…", ""), ...form.kinds.map((kind) => new Option(kind)));
  const plus = make("button", { disabled: true, ariaLabel: "Add that policy", onclick: () => use([...entries, add.value]) }, "Add");
  $("policies").replaceChildren(...form.policies.map(({ name }, i) =>
    make("button", { className: "chip", ariaLabel: "Remove " + name, disabled: entries.length === 1, onclick: () => use(entries.toSpliced(i, 1)) }, name + " ×")), add, plus);

  const swept = form.fields.filter((f) => f.key !== "seed"), before = $("key").value;
  $("key").replaceChildren(...(form.own_sweep ? [new Option("the scenario's own sweep", "")] : []), ...swept.map((f) => new Option(f.key)));
  if (!form.own_sweep) $("key").value = swept.some((f) => f.key === before) ? before : "channel.erasure";
  $("key").onchange = () => {
    const field = swept.find((f) => f.key === $("key").value);
    $("values").disabled = !field;
    $("values").value = field ? sweptValues(field) : "";
  };
  $("key").onchange();
  if (focused && document.activeElement === document.body) ([...document.querySelectorAll("[aria-label]")].find((e) => e.ariaLabel === focused && !e.disabled) ?? add).focus();
}

const isWhole = ({ key, suffix }) => /(^|\.)(seed|sources|count|age_cap|buffer|processes|payload|qos|duration)$/.test(key) && !suffix;
const isChance = ({ key, suffix }) => /erasure|arrival|stay_|enter|leave|duplicate|flip|\.ar?$/.test(key) && !suffix;

function sweptValues(field) {
  if (isChance(field)) return "0..0.5:6";
  if (isWhole(field) && field.value < 8) return "1..8";
  return (field.value ? [0.5, 1, 1.5, 2, 3] : [0, 0.5, 1, 2]).map((factor) => {
    const value = factor * (field.value || 1);
    return (isWhole(field) ? Math.round(value) : Number(value.toPrecision(4))) + field.suffix;
  }).join(",");
}

function slider(field, change) {
  const { key, value, suffix } = field;
  const reach = isChance(field) ? 0.99 : Math.max(4 * Math.abs(value) || 4, isWhole(field) ? 10 : 0);
  const step = isWhole(field) ? 1 : isChance(field) ? 0.01 : 10 ** Math.floor(Math.log10(reach / 40));
  const least = value < 0 ? -reach : isWhole(field) && value > 0 ? 1 : 0;
  const range = make("input", { type: "range", min: least, max: reach, step, value, ariaLabel: key + ", by slider" });
  const box = make("input", { value: value + suffix, ariaLabel: key });
  range.oninput = () => change(key, (box.value = range.value + suffix));
  box.onchange = () => {
    range.value = parseFloat(box.value);
    change(key, box.value);
  };
  return [make("span", {}, key), range, box];
}
