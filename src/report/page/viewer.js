// The picture viewer. `zoom` is device pixels for each pixel of the picture, so that whole
// numbers show pixels as equal squares on any screen.

const ZOOMS = [1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const FRAME_MS = 125;
const CACHED_PICTURES = 32;
const HEAT = [
  [0, 0, 0],
  [90, 20, 120],
  [215, 60, 70],
  [250, 160, 20],
  [255, 255, 220],
];

const stage = byId("stage");
const canvas = byId("canvas");
const referenceSource = run.reference === null ? null : gallery.inputSource + 1;
const view = {
  zoom: 1,
  x: 0,
  y: 0,
  fitted: true,
  wipe: 0.5,
  frame: 0,
  showsError: false,
  timer: null,
};
const cache = new Map();
let sides = []; // what is on show: the left and right pictures, as canvases
let latestRequest = 0;

// Forgets the picture that was used longest ago.
function cached(key, make) {
  const picture = cache.get(key) ?? make();
  cache.delete(key);
  cache.set(key, picture);
  if (cache.size > CACHED_PICTURES) cache.delete(cache.keys().next().value);
  return picture;
}

const blankPicture = () =>
  html("canvas", { width: gallery.crop.width, height: gallery.crop.height });
const contextOf = (picture) => picture.getContext("2d", { willReadFrequently: true });
const pixelsOf = (picture) => contextOf(picture).getImageData(0, 0, picture.width, picture.height);

function loadPicture(source, frame) {
  return cached(`${source}-${frame}`, async () => {
    const picture = blankPicture();
    const stored = byId(`png-${source}-${frame}`);
    if (stored) {
      const image = html("img", { src: `data:image/png;base64,${stored.textContent}` });
      await image.decode();
      contextOf(picture).drawImage(image, 0, 0);
    }
    return picture;
  });
}

function heatColour(amount) {
  const position = Math.min(amount, 1) * (HEAT.length - 1);
  const low = HEAT[Math.floor(position)],
    high = HEAT[Math.ceil(position)];
  return [...low.map((value, c) => value + (high[c] - value) * (position % 1)), 255];
}

function loadErrorMap(source, against, frame, gain) {
  return cached(`${source}-${against}-${frame}-${gain}`, async () => {
    const pictures = await Promise.all([source, against].map((one) => loadPicture(one, frame)));
    const [image, other] = pictures.map(pixelsOf);
    const a = image.data,
      b = other.data;
    const colours = Array.from({ length: 256 }, (_, code) => heatColour((code * gain) / 255));
    for (let i = 0; i < a.length; i += 4) {
      const colour =
        colours[
          Math.max(
            Math.abs(a[i] - b[i]),
            Math.abs(a[i + 1] - b[i + 1]),
            Math.abs(a[i + 2] - b[i + 2]),
          )
        ];
      for (let c = 0; c < 4; c++) a[i + c] = colour[c];
    }
    const map = blankPicture();
    contextOf(map).putImageData(image, 0, 0);
    return map;
  });
}

// Where the picture's corner lies on the canvas.
function pictureOrigin() {
  return [
    Math.round(canvas.width / 2 - view.x * view.zoom),
    Math.round(canvas.height / 2 - view.y * view.zoom),
  ];
}

function paint() {
  const context = canvas.getContext("2d");
  const split = Math.round(view.wipe * canvas.width);
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.imageSmoothingEnabled = view.zoom < 1;
  sides.forEach((picture, side) => {
    context.save();
    context.beginPath();
    context.rect(side ? split : 0, 0, side ? canvas.width : split, canvas.height);
    context.clip();
    context.drawImage(
      picture,
      ...pictureOrigin(),
      picture.width * view.zoom,
      picture.height * view.zoom,
    );
    context.restore();
  });
  byId("wipe").style.left = `${100 * view.wipe}%`;
  byId("wipe").setAttribute("aria-valuenow", Math.round(100 * view.wipe));
  byId("zoom").value = `${Math.round(100 * view.zoom)}%`;
}

function labelViewer(gain) {
  for (const side of ["left", "right"])
    byId(`${side}-tag`).textContent = byId(side).selectedOptions[0].text;
  byId("frame").value = view.frame;
  byId("frame-number").value = `Frame ${gallery.frames[view.frame]}`;
  byId("error-map").setAttribute("aria-pressed", view.showsError);
  byId("legend").hidden = byId("gain").disabled = !view.showsError;
  byId("legend").textContent =
    `Difference from the ${referenceSource === null ? "input" : "reference"}: ` +
    `0 to ${Math.round(255 / gain)} of 255`;
}

async function showPictures() {
  const request = ++latestRequest;
  const gain = Number(byId("gain").value);
  const against = referenceSource ?? gallery.inputSource;
  stage.setAttribute("aria-busy", true);
  const loaded = await Promise.all(
    ["left", "right"]
      .map((side) => Number(byId(side).value))
      .map((source) =>
        view.showsError
          ? loadErrorMap(source, against, view.frame, gain)
          : loadPicture(source, view.frame),
      ),
  );
  if (request !== latestRequest) return;
  sides = loaded;
  labelViewer(gain);
  paint();
  stage.setAttribute("aria-busy", false);
}

function fit() {
  const { width, height } = gallery.crop;
  const most = Math.min(canvas.width / width, canvas.height / height);
  Object.assign(view, {
    zoom: most < 1 ? most : Math.floor(most),
    x: width / 2,
    y: height / 2,
    fitted: true,
  });
  paint();
}

// By device pixels.
function pan(right, down) {
  view.x = clamp(view.x + right / view.zoom, 0, gallery.crop.width);
  view.y = clamp(view.y + down / view.zoom, 0, gallery.crop.height);
  view.fitted = false;
  paint();
}

// The point of the canvas stays still.
function zoomTo(zoom, [x, y] = [canvas.width / 2, canvas.height / 2]) {
  const growth = zoom / view.zoom - 1;
  view.zoom = zoom;
  pan((x - canvas.width / 2) * growth, (y - canvas.height / 2) * growth);
}

const zoomIn = (point) => zoomTo(ZOOMS.find((zoom) => zoom > view.zoom) ?? view.zoom, point);
const zoomOut = (point) =>
  zoomTo(ZOOMS.filter((zoom) => zoom < view.zoom).at(-1) ?? view.zoom, point);

function wipeTo(share) {
  view.wipe = clamp(share, 0, 1);
  paint();
}

function showFrame(index) {
  view.frame = (index + gallery.frames.length) % gallery.frames.length;
  showPictures();
}

function togglePlay() {
  clearInterval(view.timer);
  const advance = () => stage.getAttribute("aria-busy") === "true" || showFrame(view.frame + 1);
  view.timer = view.timer ? null : setInterval(advance, FRAME_MS);
  byId("play").textContent = view.timer ? "Pause" : "Play";
}

function toggleErrorMap() {
  view.showsError = !view.showsError;
  showPictures();
}

function canvasPoint(event) {
  const box = canvas.getBoundingClientRect();
  return [
    (event.clientX - box.left) * devicePixelRatio,
    (event.clientY - box.top) * devicePixelRatio,
  ];
}

function probe(point) {
  const origin = pictureOrigin();
  const [x, y] = point.map((value, axis) => Math.floor((value - origin[axis]) / view.zoom));
  const isInside = x >= 0 && y >= 0 && x < gallery.crop.width && y < gallery.crop.height;
  const codes = (picture) => contextOf(picture).getImageData(x, y, 1, 1).data.slice(0, 3).join(" ");
  const colours = view.showsError
    ? []
    : sides.map((picture, side) => `${side ? "right" : "left"} ${codes(picture)}`);
  byId("probe").textContent = isInside
    ? [`x ${gallery.crop.x + x}, y ${gallery.crop.y + y}`, ...colours].join(" · ")
    : "";
}

function listenToPointer() {
  let drag = null,
    wheeled = 0;
  stage.onpointerdown = (event) => {
    drag = { wipes: event.target === byId("wipe"), point: canvasPoint(event) };
    stage.setPointerCapture(event.pointerId);
  };
  stage.onlostpointercapture = () => (drag = null);
  stage.onpointermove = (event) => {
    const point = canvasPoint(event);
    if (!drag) return probe(point);
    if (drag.wipes) wipeTo(point[0] / canvas.width);
    else pan(drag.point[0] - point[0], drag.point[1] - point[1]);
    drag.point = point;
  };
  // Only once focused, or the viewer would catch the wheel of anyone scrolling past it.
  stage.addEventListener(
    "wheel",
    (event) => {
      if (!stage.contains(document.activeElement)) return;
      event.preventDefault();
      wheeled += event.deltaY;
      if (Math.abs(wheeled) < 50) return; // a touchpad sends many small steps
      (wheeled < 0 ? zoomIn : zoomOut)(canvasPoint(event));
      wheeled = 0;
    },
    { passive: false },
  );
}

function listenToKeys() {
  const panPx = 64,
    wipeStep = 0.05;
  const wipeLeft = () => wipeTo(view.wipe - wipeStep),
    wipeRight = () => wipeTo(view.wipe + wipeStep);
  const keys = {
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: fit,
    1: () => zoomTo(1),
    "[": wipeLeft,
    "]": wipeRight,
    " ": togglePlay,
    e: toggleErrorMap,
    E: toggleErrorMap,
    ",": () => showFrame(view.frame - 1),
    ".": () => showFrame(view.frame + 1),
    ArrowLeft: () => pan(-panPx, 0),
    ArrowRight: () => pan(panPx, 0),
    ArrowUp: () => pan(0, -panPx),
    ArrowDown: () => pan(0, panPx),
  };
  const wipeKeys = { ...keys, ArrowLeft: wipeLeft, ArrowRight: wipeRight };
  stage.onkeydown = (event) => {
    const action = (event.target === byId("wipe") ? wipeKeys : keys)[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  };
}

function listenToControls() {
  const sources = [
    ["Input", gallery.inputSource],
    ...results.map((result) => [result.label, result.source]),
  ];
  if (referenceSource !== null) sources.splice(1, 0, ["Reference", referenceSource]);
  for (const side of ["left", "right"])
    byId(side).append(...sources.map((source) => new Option(...source)));
  byId("left").onchange = byId("gain").onchange = showPictures;
  byId("right").onchange = () => {
    const result = results.find(({ source }) => source === Number(byId("right").value));
    if (result) choice.set(result);
    else showPictures();
  };
  byId("error-map").onclick = toggleErrorMap;
  byId("zoom-in").onclick = () => zoomIn();
  byId("zoom-out").onclick = () => zoomOut();
  byId("fit").onclick = fit;
  byId("play").onclick = togglePlay;
  byId("frame").max = gallery.frames.length - 1;
  byId("frame").oninput = (event) => showFrame(event.target.valueAsNumber);
}

function resizeCanvas() {
  canvas.width = Math.round(stage.clientWidth * devicePixelRatio);
  canvas.height = Math.round(stage.clientHeight * devicePixelRatio);
  (view.fitted ? fit : paint)();
}

function startViewer() {
  byId("viewer").hidden = !gallery.frames.length;
  if (!gallery.frames.length) return;
  const ramp = HEAT.map((colour) => `rgb(${colour})`).join();
  byId("legend").style.background =
    `linear-gradient(90deg, ${ramp}) bottom / 100% 6px no-repeat #000`;
  listenToControls();
  listenToPointer();
  listenToKeys();
  resizeCanvas();
  new ResizeObserver(resizeCanvas).observe(stage);
  choice.listeners.push((result) => {
    byId("right").value = result.source;
    showPictures();
  });
}
