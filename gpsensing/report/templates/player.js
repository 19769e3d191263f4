// The time slider. player.py describes the data.
"use strict";

const ABSENT = 65535;
const WIDTH = 1000;
const PLAY_SECONDS = 20;

const byId = (id) => document.getElementById(id);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

const survey = JSON.parse(byId("survey").textContent);
const places = new DataView(bytes(survey.places).buffer);
const links = bytes(survey.links);
const last = survey.times.length - 1;
const [svg, slider, button] = ["paths", "time", "play"].map(byId);
const height = WIDTH * svg.parentElement.style.getPropertyValue("--aspect");
const boldness = Math.min(1, Math.max(0.45, 2.2 / Math.sqrt(survey.robots.length)));

function add(parent, tag, attributes) {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

// A robot that is not heard stays where it was last seen; before that its place is null.
function trackOf(robot) {
  let place = null;
  return survey.times.map((_, moment) => {
    const offset = 4 * (robot * survey.times.length + moment);
    const [x, y] = [places.getUint16(offset, true), places.getUint16(offset + 2, true)];
    if (x !== ABSENT) place = `${(x / ABSENT * WIDTH).toFixed(1)},${(y / ABSENT * height).toFixed(1)}`;
    return place;
  });
}

function edgesAt(moment) {
  const row = moment * Math.ceil(survey.pairs.length / 8);
  return survey.pairs
    .filter((_, pair) => links[row + (pair >> 3)] >> (pair & 7) & 1)
    .map((pair) => pair.map((robot) => tracks[robot][moment]))
    .filter(([from, to]) => from && to);
}

function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const minutes = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${two(whole / 60 % 60)}`;
  return `${minutes}:${two(whole % 60)}`;
}

function show(moment) {
  tracks.forEach((track, robot) => {
    paths[robot].setAttribute("points", track.slice(0, moment + 1).filter(Boolean).join(" "));
    dots[robot].setAttribute("visibility", track[moment] ? "visible" : "hidden");
    dots[robot].setAttribute("transform", `translate(${track[moment] ?? 0})`);
  });
  const now = edgesAt(moment);
  edges.setAttribute("d", now.map(([from, to]) => `M${from}L${to}`).join(""));
  edges.setAttribute("opacity", Math.min(1, Math.sqrt(40 / now.length)));
  byId("edge-count")?.replaceChildren(`${now.length} coordination edge${now.length === 1 ? "" : "s"}`);
  slider.value = moment;
  slider.setAttribute("aria-valuetext", clock(survey.times[moment]));
  byId("clock").textContent = `${clock(survey.times[moment])} / ${clock(survey.times[last])}`;
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  button.textContent = "Play";
}

function play() {
  const from = slider.valueAsNumber === last ? 0 : slider.valueAsNumber;
  const momentsASecond = Math.max(5, last / PLAY_SECONDS);
  const began = performance.now();
  const step = () => {
    const moment = Math.min(last, from + Math.floor((performance.now() - began) / 1000 * momentsASecond));
    if (moment !== slider.valueAsNumber) show(moment);
    if (moment === last) pause();
    else animation = requestAnimationFrame(step);
  };
  button.textContent = "Pause";
  step();
}

let animation = null;
const tracks = survey.robots.map((_, robot) => trackOf(robot));
const paths = survey.colours.map((stroke) => add(svg, "polyline", { class: "path", stroke }));
const edges = add(svg, "path", { id: "edges" });
const dots = survey.colours.map((fill) => add(svg, "circle", { class: "robot", fill }));
dots.forEach((dot, robot) => { add(dot, "title", {}).textContent = survey.robots[robot]; });

svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
new ResizeObserver(() => {
  const pixel = WIDTH / (svg.clientWidth || WIDTH);
  const size = boldness * (pixel > 2 ? 0.7 : 1);
  svg.style.setProperty("--line", `${2.4 * size}px`);
  for (const dot of dots) dot.setAttribute("r", (3 + 6 * size) * pixel);
}).observe(svg.parentElement);
button.addEventListener("click", () => (animation === null ? play() : pause()));
slider.addEventListener("input", () => { pause(); show(slider.valueAsNumber); });
show(last);
