"use strict";
// The table and the figures. A figure over time zooms by dragging across it, or by its buttons.
function showResults(view) {
  document.body.classList.remove("stale");
  $("finding").textContent = view.finding;
  const rows = view.rows ?? [];
  $("table").classList.toggle("measured", rows.some((row) => row[3]));
  $("rows").replaceChildren(...rows.map(([policy, theory, simulated, measured, rule]) =>
    make("tr", {}, make("td", {}, policy, make("small", {}, rule)), ...[theory, simulated, measured].map((x) => make("td", {}, x)))));
  $("figures").replaceChildren(...(view.figures ?? []).map((figure, index) => drawFigure(view, figure, index)));
  $("notes").replaceChildren(...(view.notes ?? []).map((note) => make("li", {}, note)));
}

function drawFigure(view, figure, index) {
  const plot = make("div", { className: "plot" }), band = make("div", { className: "band", hidden: true });
  const caption = make("figcaption", {}, make("span", {}, figure.title));
  let frame, asked = 0;
  const draw = (next) => {
    frame = next.frame;
    plot.replaceChildren(new DOMParser().parseFromString(next.svg, "image/svg+xml").documentElement, band);
  };
  draw(figure);
  if (!frame) return make("figure", {}, caption, plot);

  async function zoom(from, length) {
    const end = Math.max(view.end, figure.frame.to), mine = ++asked;
    length = Math.min(Math.max(length, end * 1e-7), end);
    from = Math.min(Math.max(from, 0), end - length);
    frame = { ...frame, from, to: from + length };
    const next = await call("GET", "figure", { id: view.id, index, from, to: from + length }).catch(complain);
    if (next && mine === asked) draw(next);
  }
  for (const [sign, label, shift, factor] of [["+", "Zoom in", 0.25, 0.5], ["−", "Zoom out", -0.5, 2], ["‹", "Earlier", -0.5, 1], ["›", "Later", 0.5, 1], ["All", "Show the whole run", 0, 1e9]]) {
    const onclick = () => zoom(frame.from + shift * (frame.to - frame.from), factor * (frame.to - frame.from));
    caption.append(make("button", { title: label, ariaLabel: `${label}: ${figure.title}`, onclick }, sign));
  }

  let start = null;
  const part = (event) => Math.min(Math.max((event.clientX - plot.getBoundingClientRect().left) / plot.clientWidth, frame.left), frame.right);
  plot.classList.add("zooms");
  plot.onpointerdown = (event) => {
    start = part(event);
    plot.setPointerCapture(event.pointerId);
  };
  plot.onpointermove = (event) => {
    if (start === null) return;
    band.hidden = false;
    Object.assign(band.style, { left: 100 * Math.min(start, part(event)) + "%", width: 100 * Math.abs(part(event) - start) + "%" });
  };
  plot.onpointerup = plot.onpointercancel = (event) => {
    const scale = (frame.to - frame.from) / (frame.right - frame.left), width = Math.abs(part(event) - start);
    if (start !== null && event.type === "pointerup" && width > 0.01) zoom(frame.from + scale * (Math.min(start, part(event)) - frame.left), scale * width);
    start = null;
    band.hidden = true;
  };
  return make("figure", {}, caption, plot);
}
