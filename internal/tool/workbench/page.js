"use strict";
// Changes from the form gather here, so that one preview at a time carries all of them.
const changes = new Map();
let previewing = null, again = false, jobRunning = false, formOutdated = true, chosenRun = "";

function change(key, value, reshapes) {
  if (reshapes) for (const other of changes.keys()) if (other.startsWith(key + ".")) changes.delete(other);
  changes.set(key, value);
  formOutdated ||= reshapes;
  preview();
}

async function preview() {
  if (previewing) {
    again = true;
    if (!changes.size || performance.now() - previewing.began > 400) previewing.abort();
    return;
  }
  const sent = new Map(changes), text = $("yaml").value, run = chosenRun;
  const mine = (previewing = Object.assign(new AbortController(), { began: performance.now() }));
  chosenRun = "";
  const clock = setInterval(async () => {
    const doing = await call("GET", "progress").catch(() => "");
    if (previewing !== mine || jobRunning) return;
    document.body.classList.add("stale");
    $("cancel").hidden = false;
    say(`Working for ${Math.round((performance.now() - mine.began) / 1000)} s: ${doing}`);
  }, 600);
  try {
    const view = await call("POST", "preview", [...sent].map(([key, value]) => ["set", `${key}=${value}`]), text, mine.signal);
    if (sent.size && text === $("yaml").value) $("yaml").value = view.form.yaml;
    for (const [key, value] of sent) if (changes.get(key) === value) changes.delete(key);
    if (formOutdated && !again) {
      showForm(view.form, change);
      formOutdated = false;
    }
    complain({ error: "" });
    if (!jobRunning) showResults(run ? await call("GET", "results", { run }) : view);
  } catch (fault) {
    document.body.classList.add("stale");
    complain(fault);
  }
  clearInterval(clock);
  if ($("status").textContent.startsWith("Working")) say(mine.signal.aborted && !again ? "Cancelled." : "");
  $("cancel").hidden = !jobRunning;
  previewing = null;
  if (again) {
    again = false;
    preview();
  }
}

// The buttons act on the YAML together with the form's changes that have not reached it yet.
const post = (route, query = []) => call("POST", route, [...query, ...[...changes].map(([key, value]) => ["set", `${key}=${value}`])], $("yaml").value);

function use({ yaml, advice }, run) {
  $("yaml").value = yaml;
  changes.clear();
  formOutdated = true;
  chosenRun = run;
  if (!jobRunning) say(advice ?? "", run);
  preview();
}

async function listStarts() {
  const { built_in, runs } = await call("GET", "scenarios"), chosen = $("start").value || "name=update-or-wait";
  const group = (label, kind, names) => make("optgroup", { label }, ...names.map((name) => new Option(name, new URLSearchParams({ [kind]: name }))));
  $("start").replaceChildren(group("Built in", "name", built_in), group("Stored runs", "run", runs));
  $("start").value = chosen;
  $("runs").replaceChildren(...runs.map((name) => new Option(name)));
}

async function follow(job) {
  const show = async () => job.measures && showResults(await call("GET", "results", { run: job.folder, starting: 1 }));
  complain({ error: "" });
  try {
    for (; (jobRunning = job.running); job = await call("GET", "job")) {
      $("run").disabled = $("sweep").disabled = true;
      $("cancel").hidden = false;
      say("It is running.", job.measures && job.folder);
      await show();
      await new Promise((wake) => setTimeout(wake, 800));
    }
  } finally {
    jobRunning = $("run").disabled = $("sweep").disabled = false;
    $("cancel").hidden = true;
  }
  await show();
  await listStarts();
  say(job.error ? "It stopped: " + job.error : `It is done. ${job.exported ?? ""}`, job.folder);
}

const on = (id, event, act) => $(id).addEventListener(event, () => Promise.resolve(act()).catch(complain));
const start = async () => use(await call("GET", "scenario", $("start").value), new URLSearchParams($("start").value).get("run"));
let typing;
on("start", "change", start);
on("yaml", "input", () => {
  changes.clear();
  formOutdated = true;
  clearTimeout(typing);
  typing = setTimeout(preview, 300);
});
on("log", "change", async () => {
  const [file] = $("log").files;
  if (file) use(await call("POST", "fit", { name: file.name, options: $("options").value }, file).finally(() => { $("log").value = ""; }));
});
on("where", "click", () => {
  const lines = $("yaml").value.split("\n"), from = lines.slice(0, badLine - 1).reduce((n, line) => n + line.length + 1, 0);
  $("yaml").focus();
  $("yaml").setSelectionRange(from, from + (lines[badLine - 1] ?? "").length);
});
on("run", "click", async () => follow(await post("run")));
on("sweep", "click", async () => follow(await post("sweep", [["key", $("key").value], ["values", $("values").value]])));
on("compare", "click", async () => say("The comparison is ready.", (await call("POST", "compare", [...$("runs").selectedOptions].map((o) => ["run", o.value]))).folder));
on("cancel", "click", () => (jobRunning ? call("DELETE", "job") : previewing?.abort()));
on("save", "click", async () => {
  const command = "aoilab run scenario.yaml", yaml = changes.size ? (await post("text")).yaml : $("yaml").value;
  make("a", { download: "scenario.yaml", href: "data:text/yaml," + encodeURIComponent(`# To repeat this: ${command}\n${yaml}`) }).click();
  say("Saved. To repeat it: " + command);
});
listStarts().then(start).then(() => call("GET", "job")).then((job) => job.running && follow(job)).catch(complain);
