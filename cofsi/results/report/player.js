// Plays the film that film.py packed.
(() => {
  const find = (id) => document.getElementById(id);
  const film = JSON.parse(find("film").textContent);
  const canvas = find("view");
  const pen = canvas.getContext("2d");
  const STEPS = 65535;
  const RAMP = film.ramp;

  const shades = Array.from({ length: 256 }, (_, shade) => {
    const position = (shade / 256) * (RAMP.length - 1);
    const below = Math.floor(position);
    return `rgb(${RAMP[below].map((value, i) => Math.round(value + (position - below) * (RAMP[below + 1][i] - value)))})`;
  });
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const points = (text) => new Uint16Array(bytes(text).buffer);

  const pixelsPerMetre = Math.min(2000 / film.size[0], 1100 / film.size[1]);
  [canvas.width, canvas.height] = film.size.map((length) => Math.ceil(length * pixelsPerMetre));
  const x = (packed) => (packed / STEPS) * canvas.width;
  const y = (packed) => (1 - packed / STEPS) * canvas.height;

  function draw() {
    const frame = film.frames[find("frame").value];
    const colour = find("colour").selectedIndex;
    const water = points(frame.water);
    const shade = bytes(frame.shades);
    const sizes = bytes(frame.sizes);
    pen.clearRect(0, 0, canvas.width, canvas.height);
    for (let i = 0; i < water.length; i += 2) {
      const size = Math.max(1.5, (1.1 * film.spacing * pixelsPerMetre * sizes[i / 2]) / 255);
      pen.fillStyle = shades[shade[i + colour]];
      pen.fillRect(x(water[i]) - size / 2, y(water[i + 1]) - size / 2, size, size);
    }
    pen.lineWidth = 3;
    pen.lineCap = "round";
    frame.outlines.map(points).forEach((ends, part) => {
      pen.strokeStyle = film.strokes[part];
      pen.beginPath();
      for (let i = 0; i < ends.length; i += 4) {
        pen.moveTo(x(ends[i]), y(ends[i + 1]));
        pen.lineTo(x(ends[i + 2]), y(ends[i + 3]));
      }
      pen.stroke();
    });
    find("clock").textContent = `t = ${frame.time.toPrecision(3)} s`;
    find("high").textContent = `${Number(film.colours[colour].top.toPrecision(2))} ${film.colours[colour].unit}`;
  }

  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  function setPlaying(value) {
    playing = value;
    find("play").textContent = playing ? "Pause" : "Play";
  }
  film.colours.forEach(({ name }) => find("colour").add(new Option(name)));
  find("low").textContent = "0";
  find("scale").style.background = `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb})`)})`;
  if (!film.spacing) ["colour", "low", "scale", "high"].forEach((id) => (find(id).style.display = "none"));
  find("frame").max = film.frames.length - 1;
  find("frame").oninput = () => (setPlaying(false), draw());
  find("colour").onchange = draw;
  find("play").onclick = () => setPlaying(!playing);
  setInterval(() => {
    if (!playing) return;
    find("frame").value = (Number(find("frame").value) + 1) % film.frames.length;
    draw();
  }, 60);
  setPlaying(playing);
  draw();
})();
