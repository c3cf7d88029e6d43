// Steps through the alarms, takes a mark for each, and saves them as labels. marks.py supplies the facts.
// A span is [start, end], in seconds; a label is [start, end, word].
const byId = (id) => document.getElementById(id);
const { columns, alarms, recordings } = JSON.parse(byId("marks").dataset.facts);
const articles = document.querySelectorAll(".alarm");
const charts = document.querySelectorAll("#overview .chart");
const choice = byId("choice");
const names = [...choice.options].map((option) => option.text);
const cursor = Object.assign(document.createElement("div"), { className: "cursor" });
const storeKey = `rumblestrip ${document.title} ${alarms.map((alarm) => alarm.t)}`;
const marks = remembered(); // "true" or "false", by the alarm's index

// The browser keeps the marks over a reload, where it allows that.
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(storeKey)) ?? {};
  } catch {
    return {};
  }
}

function remember() {
  try {
    localStorage.setItem(storeKey, JSON.stringify(marks));
  } catch {
    // They last as long as the page, then.
  }
}

function show(index) {
  if (!alarms[index]) return;
  choice.selectedIndex = index;
  articles.forEach((article, at) => article.classList.toggle("shown", at === index));
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === alarms.length - 1;
  for (const mark of ["true", "false"]) {
    byId(mark).disabled = !alarms[index].markable;
    byId(mark).setAttribute("aria-pressed", marks[index] === mark);
  }
  for (const chart of charts) {
    const share = (alarms[index].t - chart.dataset.start) / chart.dataset.length;
    if (share < 0 || share > 1) continue;
    cursor.style.setProperty("--share", share);
    chart.append(cursor);
  }
}

function showProgress() {
  names.forEach((name, index) => (choice.options[index].text = marks[index] ? `${name}, ${marks[index]}` : name));
  const count = (mark) => Object.values(marks).filter((given) => given === mark).length;
  const unmarked = alarms.length - count("true") - count("false");
  byId("progress").textContent = `${count("true")} true, ${count("false")} false, ${unmarked} unmarked.`;
  byId("save").disabled = !recordings.some((recording) => labelsOf(recording).length);
}

function toggle(mark) {
  const index = choice.selectedIndex;
  if (!alarms[index].markable) return;
  if (marks[index] === mark) delete marks[index];
  else marks[index] = mark;
  remember();
  show(index);
  showProgress();
}

function showNearest(chart, event) {
  const { left, width } = chart.querySelector("svg").getBoundingClientRect();
  const t = Number(chart.dataset.start) + (chart.dataset.length * (event.clientX - left)) / width;
  const distances = alarms.map((alarm) => Math.abs(alarm.t - t));
  show(distances.indexOf(Math.min(...distances)));
  byId("alarms").scrollIntoView({ block: "nearest" });
}

function without(labels, holes) {
  const cut = (label, [from, to]) => {
    const [start, end, word] = label;
    if (word === "report" || to <= start || from >= end) return [label];
    return [[start, from, word], [to, end, word]].filter(([first, last]) => first < last);
  };
  return holes.reduce((left, hole) => left.flatMap((label) => cut(label, hole)), labels);
}

function labelsOf(recording) {
  const inFile = (t) => Math.min(Math.max(t - recording.start, 0), recording.duration);
  const spanInFile = ([start, end, ...word]) => [inFile(start), inFile(end), ...word];
  const marked = alarms.map((alarm, index) => alarm[marks[index]]).filter(Boolean).map(spanInFile);
  const mayBeTrue = alarms.filter((_, index) => marks[index] !== "false").map((alarm) => spanInFile(alarm.near));
  const rest = byId("rest").checked ? recording.unlabelled.map((span) => [...span, "alert"]) : [];
  return [...marked, ...without([...recording.labels, ...without(rest, mayBeTrue)], marked)]
    .map(([start, end, word]) => [Number(start.toFixed(3)), Number(end.toFixed(3)), word])
    .filter(([start, end, word]) => start < end || word === "report")
    .sort((one, other) => one[0] - other[0]);
}

// An apostrophe keeps a spreadsheet from running a name as a formula; the reader takes it off.
function cell(value) {
  const text = String(value).replace(/^[=+\-@]/, "'$&");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function save(event) {
  event.preventDefault();
  const driver = byId("driver").value.trim();
  const rows = recordings.flatMap((file) => labelsOf(file).map((label) => [file.name, driver, ...label]));
  const text = [columns, ...rows].map((row) => `${row.map(cell).join(",")}\n`).join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "labels.csv" }).click();
}

const actions = {
  previous: () => show(choice.selectedIndex - 1),
  next: () => show(choice.selectedIndex + 1),
  true: () => toggle("true"),
  false: () => toggle("false"),
};
const keys = { arrowleft: "previous", arrowright: "next", t: "true", f: "false" };
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
for (const chart of charts) chart.addEventListener("click", (event) => showNearest(chart, event));
choice.addEventListener("change", () => show(choice.selectedIndex));
byId("rest").addEventListener("change", showProgress);
byId("marks").addEventListener("submit", save);
document.addEventListener("keydown", (event) => {
  const action = actions[keys[event.key?.toLowerCase()]];
  if (!action || event.target.id === "driver" || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault(); // or the list would take a step of its own
  action();
});
document.body.classList.add("scripted");
show(0);
showProgress();
