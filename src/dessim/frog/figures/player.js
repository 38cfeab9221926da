"use strict";
// The map player. Positions are east and north of the site's south-west corner, in the shown units.
// The water is in SI until it is shown.

const byId = (id) => document.getElementById(id);
const season = JSON.parse(byId("season").textContent);
const { frames, grid, units } = season;
const COUNTS = ["breeders_alive", "masses_alive", "eggs_alive", "tadpoles_alive", "froglets"];
const STAGE_NAMES = { breeder: "Breeders", egg_mass: "Egg masses", tadpole: "Tadpoles" };
const FRAME_MILLISECONDS = 120;

const map = byId("map");
const slider = byId("time");
const ground = Object.assign(document.createElement("canvas"), { width: grid.columns, height: grid.rows });
const view = { east: 0, north: 0, span: 1 }; // the centre, and the distance across
let site = null; // set once it is unpacked
let current = 0;
let timer = null;
let pointer = null;

const whole = (count) => count.toLocaleString("en-US");
const rounded = (value) => (value >= 99.95 ? whole(Math.round(value)) : String(Number(value.toPrecision(3))));
const converted = (value, ours) => value * units[ours].factor + units[ours].zero;
const flowText = (flow) => `${rounded(converted(flow, "m³/s"))} ${units["m³/s"].name}`;

function fixedText(value, ours, decimals) {
  const figure = Number(converted(value, ours).toFixed(decimals)) + 0; // never -0.0
  return `${figure.toFixed(decimals)} ${units[ours].name}`;
}

function dateText(minutes, withTime) {
  const options = { timeZone: "UTC", day: "numeric", month: "short" };
  if (withTime) Object.assign(options, { year: "numeric", hour: "2-digit", minute: "2-digit" });
  return new Date(Math.round(minutes * 60000)).toLocaleString("en-GB", options);
}

// The site

async function unpack(text, Type) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Type(await new Response(stream).arrayBuffer());
}

function summed(differences) {
  for (let i = 1; i < differences.length; i++) differences[i] += differences[i - 1];
  return differences;
}

async function unpackSite() {
  const { cells } = season;
  const pixel = summed(await unpack(cells.pixel, Int32Array));
  const elevation = await unpack(cells.elevation, Float32Array);
  const known = elevation.filter(Number.isFinite).sort();
  const cellAt = new Int32Array(grid.rows * grid.columns).fill(-1);
  pixel.forEach((place, cell) => (cellAt[place] = cell));
  return {
    pixel,
    cellAt,
    elevation,
    lowest: known[Math.floor(known.length * 0.01)],
    highest: known[Math.floor(known.length * 0.99)],
    number: summed(await unpack(cells.number, Float64Array)),
    wetting: await unpack(cells.wetting, Float64Array),
    habitat: await unpack(cells.habitat, Uint8Array),
    depth: await unpack(season.depth.values, Uint16Array),
    velocity: await unpack(season.velocity.values, Uint16Array),
  };
}

// The rule of river/hydraulics.py. Returns a function from cell to depth or velocity.
function interpolator(name, flow) {
  const { flows } = season[name];
  let lower = 0;
  while (lower < flows.length - 2 && flows[lower + 1] < flow) lower++;
  const [lowFlow, highFlow, cells] = [flows[lower], flows[lower + 1], site.pixel.length];
  return (cell) => {
    const wetting = site.wetting[cell];
    const low = site[name][lower * cells + cell] / 1000;
    const high = site[name][(lower + 1) * cells + cell] / 1000;
    if (flow <= wetting) return 0;
    if (name === "velocity" && flow < lowFlow) return (low * flow) / lowFlow;
    if (lowFlow < wetting && wetting < highFlow) return (high * (flow - wetting)) / (highFlow - wetting);
    return Math.max(low + ((high - low) * (flow - lowFlow)) / (highFlow - lowFlow), 0);
  };
}

function shadesOf(name) {
  const pen = Object.assign(document.createElement("canvas"), { width: 256, height: 1 }).getContext("2d");
  const gradient = pen.createLinearGradient(0, 0, 256, 0);
  season.shades[name].forEach((colour, i, all) => gradient.addColorStop(i / (all.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, 256, 1);
  const shades = new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
  return (share) => shades[Math.round(255 * Math.min(Math.max(share || 0, 0), 1))];
}

const shades = Object.fromEntries(["depth", "velocity", "elevation"].map((name) => [name, shadesOf(name)]));

function paintGround() {
  const by = byId("shading").value;
  const [depth, shown] = ["depth", by].map((name) => interpolator(name, frames[current].flow));
  const unit = units[by === "depth" ? "m" : "m/s"];
  const image = new ImageData(grid.columns, grid.rows);
  const pixels = new Uint32Array(image.data.buffer);
  site.pixel.forEach((place, cell) => {
    pixels[place] =
      depth(cell) > 0
        ? shades[by]((shown(cell) * unit.factor) / season.limits[by])
        : shades.elevation((site.elevation[cell] - site.lowest) / (site.highest - site.lowest));
  });
  ground.getContext("2d").putImageData(image, 0, 0);
  const bar = document.createElement("i");
  bar.style.background = `linear-gradient(to right, ${season.shades[by]})`;
  byId("water-key").replaceChildren("0", bar, `${season.limits[by]} ${unit.name}${by === "depth" ? " deep" : ""} or more`);
}

// The map

function freshPen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

const scale = () => map.clientWidth / view.span; // screen pixels a unit of distance
const screenX = (east) => map.clientWidth / 2 + (east - view.east) * scale();
const screenY = (north) => map.clientHeight / 2 - (north - view.north) * scale();
const eastOf = (x) => view.east + (x - map.clientWidth / 2) / scale();
const northOf = (y) => view.north - (y - map.clientHeight / 2) / scale();

function* animalsOf(stage) {
  const flat = frames[current][stage];
  for (let i = 0; i < flat.length; i += 3) yield flat.slice(i, i + 3);
}

function drawAnimal(pen, stage, x, y, count) {
  const size = stage === "tadpole" ? 2.5 + 1.6 * Math.log10(count) : 3.5 + 2 * Math.log10(count);
  const corners = { breeder: 4, egg_mass: 20, tadpole: 3 }[stage];
  pen.beginPath();
  for (let corner = 0; corner < corners; corner++) {
    const angle = (2 * Math.PI * corner) / corners;
    pen.lineTo(x + size * Math.sin(angle), y - size * Math.cos(angle));
  }
  pen.closePath();
  pen.fillStyle = season.stages[stage];
  pen.strokeStyle = stage === "tadpole" ? "white" : "black";
  pen.fill();
  pen.stroke();
}

function drawMap() {
  const { pen, width, height } = freshPen(map);
  pen.save();
  pen.imageSmoothingEnabled = false;
  pen.translate(screenX(0), screenY(0));
  pen.scale(grid.size * scale(), -grid.size * scale());
  pen.drawImage(ground, 0, 0);
  pen.restore();
  pen.lineWidth = 0.7;
  for (const stage of Object.keys(STAGE_NAMES)) {
    for (const [east, north, count] of animalsOf(stage)) {
      drawAnimal(pen, stage, screenX(east), screenY(north), count);
    }
  }
  const length = 10 ** Math.floor(Math.log10(view.span / 3));
  pen.fillStyle = "black";
  pen.fillRect(width - 12 - length * scale(), height - 12, length * scale(), 3);
  pen.textAlign = "right";
  pen.fillText(`${whole(length)} ${units.m.name}`, width - 12, height - 17);
  describeCell();
}

function describeCell() {
  const box = byId("cell");
  const [column, row] = pointer ? [eastOf(pointer.x), northOf(pointer.y)].map((m) => Math.floor(m / grid.size)) : [];
  const isOnGrid = site && column >= 0 && column < grid.columns && row >= 0 && row < grid.rows;
  const cell = isOnGrid ? site.cellAt[row * grid.columns + column] : -1;
  box.hidden = cell < 0;
  if (box.hidden) return;
  const [depth, velocity] = ["depth", "velocity"].map((name) => interpolator(name, frames[current].flow)(cell));
  const lines = [`Cell ${site.number[cell]}`];
  lines.push(depth > 0 ? `Depth ${fixedText(depth, "m", 3)}\nVelocity ${fixedText(velocity, "m/s", 3)}` : "Dry");
  if (Number.isFinite(site.elevation[cell])) lines.push(`Elevation ${fixedText(site.elevation[cell], "m", 2)}`);
  if (site.habitat[cell] & 1) lines.push("Suitable for breeders");
  if (site.habitat[cell] & 2) lines.push("Sheltered");
  for (const [stage, name] of Object.entries(STAGE_NAMES)) {
    let here = 0;
    for (const [east, north, count] of animalsOf(stage)) {
      if (Math.floor(east / grid.size) === column && Math.floor(north / grid.size) === row) here += count;
    }
    if (here) lines.push(`${name}: ${whole(here)}`);
  }
  box.textContent = lines.join("\n");
  const beside = (at, room, size) => `${at < room / 2 ? at + 14 : at - 14 - size}px`;
  box.style.left = beside(pointer.x, map.clientWidth, box.offsetWidth);
  box.style.top = beside(pointer.y, map.clientHeight, box.offsetHeight);
}

function fit([west, south, east, north]) {
  const span = 1.1 * Math.max(east - west, 2 * (north - south), 30 * grid.size);
  Object.assign(view, { east: (west + east) / 2, north: (south + north) / 2, span });
  drawMap();
}

function zoom(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const [east, north] = [eastOf(x), northOf(y)];
  const widest = 4 * grid.size * Math.max(grid.columns, 2 * grid.rows, 30);
  view.span = Math.min(Math.max(view.span / factor, 8 * grid.size), widest);
  view.east += east - eastOf(x);
  view.north += north - northOf(y);
  drawMap();
}

function* wetPlaces() {
  if (!site) return;
  const depth = interpolator("depth", frames[current].flow);
  for (const [cell, place] of site.pixel.entries()) {
    if (depth(cell) > 0) yield [place % grid.columns, Math.floor(place / grid.columns)].map((n) => (n + 0.5) * grid.size);
  }
}

// The middle of a bending reach is dry land, so go toward the nearest young in view, or else
// breeders, or else water.
function zoomIn() {
  const distance = ([east, north]) => Math.max(Math.abs(east - view.east), 2 * Math.abs(north - view.north));
  const nearest = (places) => places.reduce((best, place) => (distance(place) < distance(best) ? place : best));
  const kinds = [[...animalsOf("egg_mass"), ...animalsOf("tadpole")], [...animalsOf("breeder")], [...wetPlaces()]];
  const targets = kinds.filter((places) => places.length).map(nearest);
  const target = targets.find((place) => distance(place) <= view.span / 2) ?? targets.at(-1);
  if (target) [view.east, view.north] = target;
  zoom(1.6);
}

// Time

function drawHydrograph() {
  const { pen, width, height } = freshPen(byId("hydrograph"));
  const [first, last] = [frames[0].time, frames.at(-1).time];
  const highest = Math.max(...season.hydrograph.map(([, flow]) => flow));
  const x = (time) => (width * (time - first)) / (last - first || 1);
  const y = (flow) => height - 16 - ((height - 32) * flow) / (highest || 1);
  pen.moveTo(0, y(0));
  season.hydrograph.forEach(([time, flow], i, all) => {
    pen.lineTo(x(time), y(flow));
    pen.lineTo(all[i + 1] ? x(all[i + 1][0]) : width, y(flow));
  });
  pen.lineTo(width, y(0));
  pen.fillStyle = "#e4e4e4";
  pen.fill();
  pen.stroke();
  pen.fillStyle = "#5f5f5f";
  pen.fillText(`Flow, 0 to ${flowText(highest)}`, 0, 11);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    pen.textAlign = { 0: "left", 1: "right" }[share] ?? "center";
    pen.fillText(dateText(first + share * (last - first)), share * width, height - 2);
  }
  pen.fillStyle = "#d55e00";
  pen.fillRect(x(frames[current].time) - 1, 14, 2, height - 30);
}

function show(index) {
  current = Math.min(Math.max(index, 0), frames.length - 1);
  const frame = frames[current];
  slider.value = frame.time;
  const moment = `${dateText(frame.time, true)} · ${flowText(frame.flow)} · ${fixedText(frame.temperature, "°C", 1)}`;
  byId("moment").textContent = moment;
  slider.setAttribute("aria-valuetext", moment);
  for (const name of COUNTS) byId(name).textContent = whole(frame[name]);
  if (site) paintGround();
  drawHydrograph();
  drawMap();
}

function play(wanted) {
  clearInterval(timer);
  timer = wanted ? setInterval(() => (current < frames.length - 1 ? show(current + 1) : play(false)), FRAME_MILLISECONDS) : null;
  if (wanted && current === frames.length - 1) show(0);
  byId("play").textContent = wanted ? "Pause" : "Play";
}

function goTo(index) {
  play(false);
  show(index);
}

function goToTime(time) {
  const distance = (frame) => Math.abs(frame.time - time);
  goTo(frames.reduce((best, frame, i) => (distance(frame) < distance(frames[best]) ? i : best), 0));
}

// Controls

const wholeSite = [0, 0, grid.columns * grid.size, grid.rows * grid.size];
Object.assign(slider, { min: frames[0].time, max: frames.at(-1).time });
slider.oninput = slider.onchange = () => goToTime(slider.valueAsNumber);
slider.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (step) goTo(current + step);
  return !step;
};
byId("hydrograph").onpointerdown = byId("hydrograph").onpointermove = (event) => {
  const share = event.offsetX / event.target.clientWidth;
  if (event.buttons) goToTime(frames[0].time + share * (frames.at(-1).time - frames[0].time));
};
byId("play").onclick = () => play(!timer);
byId("back").onclick = () => goTo(current - 1);
byId("forward").onclick = () => goTo(current + 1);
byId("shading").onchange = window.onresize = () => show(current);
byId("zoom-in").onclick = zoomIn;
byId("zoom-out").onclick = () => zoom(1 / 1.6);
byId("zoom-site").onclick = () => fit(wholeSite);
byId("zoom-young").onclick = () => fit(season.focus ?? wholeSite);
map.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
map.onwheel = (event) => {
  if (!event.ctrlKey) return; // the wheel alone scrolls the page
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
};
map.onpointermove = (event) => {
  if (event.buttons && pointer) {
    view.east -= (event.offsetX - pointer.x) / scale();
    view.north += (event.offsetY - pointer.y) / scale();
  }
  pointer = { x: event.offsetX, y: event.offsetY };
  (event.buttons ? drawMap : describeCell)();
};
map.onpointerleave = () => {
  pointer = null;
  describeCell();
};
for (const key of document.querySelectorAll("[data-stage]")) key.style.background = season.stages[key.dataset.stage];

// It opens on the most young alive, which is also what a printed page shows.
const young = frames.map((frame) => frame.eggs_alive + frame.tadpoles_alive);
show(young.indexOf(Math.max(...young)));
fit(season.focus ?? wholeSite);
unpackSite().then((unpacked) => {
  site = unpacked;
  show(current);
  byId("player").dataset.ready = "true";
});
