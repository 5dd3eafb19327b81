// What is too numerous for an element each: cells, dots, specks and reaches, painted for the present view.
const SHADES = 8; // as in ground.py

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).arrayBuffer();
}

const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

async function openPainter(map, ground) {
  const { surface, dots } = ground;
  const canvas = document.createElement("canvas");
  const pen = canvas.getContext("2d");
  const overlay = L.svgOverlay(canvas, ground.bounds, { pane: "paint" }).addTo(map);
  const at = (point) => map.project(point).subtract(map.getPixelBounds().min);
  const cells = surface && new Uint32Array(await unpack(surface.gaps));
  const shades = surface && new Uint8Array(await unpack(surface.shades));
  for (let k = 1; k < cells?.length; k++) cells[k] += cells[k - 1];
  const largestFirst = dots?.map((_, k) => k).sort((a, b) => dots[b][1] - dots[a][1]);
  let painted = []; // [point, radius, tooltip], for finding what is under the pointer

  const firstFrom = (cell) => {
    let [low, high] = [0, cells.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (cells[middle] < cell) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  // Each edge of the grid is projected, so the picture is right at any latitude and zoom.
  // Where cells share a pixel the most populous shows, so that a village does not fade into the bush.
  function paintCells(codes, colours, stressed, ratio) {
    const { left, top, step, width, height } = surface;
    const edges = (count, place, most) =>
      Int32Array.from({ length: count + 1 }, (_, k) =>
        Math.max(-2, Math.min(most, Math.round(place(k) * ratio))),
      );
    const xs = edges(width, (k) => at([top, left + k * step[0]]).x, canvas.width);
    const ys = edges(height, (k) => at([top - k * step[1], left]).y, canvas.height);
    const palette = new Uint32Array(256 * SHADES);
    colours.forEach((colour, code) => {
      const rgb = colour ? [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16)) : null;
      const [least, most] = stressed[code] ? [0.5, 1] : [0.16, 0.85];
      for (let shade = 0; rgb && shade < SHADES; shade++) {
        const alpha = Math.round(255 * (least + ((most - least) * shade) / (SHADES - 1)));
        palette[code * SHADES + shade] = (alpha << 24) | (rgb[2] << 16) | (rgb[1] << 8) | rgb[0];
      }
    });
    const image = pen.createImageData(canvas.width, canvas.height);
    const pixels = new Uint32Array(image.data.buffer);
    const strongest = new Int8Array(pixels.length).fill(-1);
    const [wide, high] = [canvas.width, canvas.height];
    const least = cells.length < 0.1 * width * height && cells.length < 50000 ? 2 : 1; // scattered homes
    for (let row = 0; row < height; row++) {
      const [y0, y1] = [Math.max(ys[row], 0), Math.min(Math.max(ys[row + 1], ys[row] + least), high)];
      if (y0 >= y1) continue;
      for (let k = firstFrom(row * width), end = firstFrom((row + 1) * width); k < end; k++) {
        const column = cells[k] - row * width;
        const x1 = Math.min(Math.max(xs[column + 1], xs[column] + least), wide);
        const colour = palette[codes[k] * SHADES + shades[k]];
        for (let y = y0; y < y1; y++) {
          for (let pixel = y * wide + Math.max(xs[column], 0); pixel < y * wide + x1; pixel++) {
            if (shades[k] <= strongest[pixel]) continue;
            strongest[pixel] = shades[k];
            pixels[pixel] = colour;
          }
        }
      }
    }
    pen.putImageData(image, 0, 0);
  }

  function paintDots(codes, colours, texts) {
    const shrink = Math.min(1, Math.max(0.6, map.getSize().x / 700));
    Object.assign(pen, { strokeStyle: colourOf("paper"), lineWidth: 0.5, globalAlpha: 0.85 });
    for (const k of largestFirst) {
      const [point, size, ...lines] = dots[k];
      const centre = at(point);
      pen.fillStyle = colours[codes[k]] ?? colourOf("faint");
      pen.beginPath();
      pen.arc(centre.x, centre.y, size * shrink, 0, 2 * Math.PI);
      pen.fill();
      if (size > 2) pen.stroke();
      painted.push([centre, size * shrink, [...lines, texts[codes[k]]]]);
    }
  }

  function traceRing({ at: [y, x], radius }) {
    const [turn, angle] = [Math.PI / 180, Math.min(radius / 6371.0088, 3)];
    for (let k = 0; k <= 72; k++) {
      const [east, north] = [Math.sin(k * 5 * turn), Math.cos(k * 5 * turn)];
      let point = [y + radius * north, x + radius * east];
      if (ground.geographic) {
        const sine = Math.sin(y * turn) * Math.cos(angle) + Math.cos(y * turn) * Math.sin(angle) * north;
        const across = east * Math.sin(angle) * Math.cos(y * turn);
        point = [
          Math.asin(sine) / turn,
          x + Math.atan2(across, Math.cos(angle) - Math.sin(y * turn) * sine) / turn,
        ];
      }
      const { x: u, y: v } = at(point);
      pen.lineTo(u, v);
    }
  }

  // Marching squares: wherever two neighbouring squares differ, the line passes between their centres.
  function traceOutline({ left, top, step, width, flips }) {
    const inside = new Uint8Array((flips.at(-1) ?? 0) + 2 * width);
    for (let k = 0; k < flips.length; k += 2) inside.fill(1, flips[k], flips[k + 1]);
    const sides = [
      [0, 1, 1, 0.5],
      [1, width + 1, 1.5, 1],
      [width, width + 1, 1, 1.5],
      [0, width, 0.5, 1],
    ];
    for (let k = 0; k + width + 1 < inside.length; k++) {
      const around = inside[k] + inside[k + 1] + inside[k + width] + inside[k + width + 1];
      if (around % 4 === 0) continue;
      const crossed = sides.filter(([a, b]) => inside[k + a] !== inside[k + b]);
      crossed.forEach(([, , across, down], order) => {
        const { x, y } = at([
          top - (Math.floor(k / width) + down) * step,
          left + ((k % width) + across) * step,
        ]);
        pen[order % 2 ? "lineTo" : "moveTo"](x, y);
      });
    }
  }

  function paintReaches(reaches, pointed) {
    for (const reach of reaches) {
      const bold = reach.id === pointed;
      if (reach.quiet && !bold) continue;
      pen.strokeStyle = colourOf(bold ? "ink" : `reach${reach.service}`);
      Object.assign(pen, {
        lineWidth: bold ? 2 : reach.at ? 1 : 1.3,
        lineCap: "round",
        globalAlpha: bold ? 1 : 0.8,
      });
      pen.setLineDash(reach.at && reach.service === 2 ? [4, 4] : []);
      pen.beginPath();
      (reach.at ? traceRing : traceOutline)(reach);
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  // They grow as the map is zoomed in, and never hide the colours beneath.
  function paintSpecks(specks) {
    const grown = Math.min(2.8, Math.max(1, 1 + 0.55 * (map.getZoom() - map.getBoundsZoom(ground.bounds))));
    const least = specks.length > 1000 ? 0.6 : 1.5;
    const [ink, lost] = [colourOf("ink"), colourOf("lost")];
    for (const mark of specks) {
      const [centre, radius] = [at(mark.at), Math.min(4.5, grown * (least + 0.8 * (mark.level - 1)))];
      Object.assign(pen, {
        fillStyle: mark.kind === "drop" ? lost : ink,
        globalAlpha: radius < 1 ? 0.45 : 0.75,
      });
      pen.beginPath();
      if (mark.level === 2) pen.rect(centre.x - radius, centre.y - radius, 2 * radius, 2 * radius);
      else pen.arc(centre.x, centre.y, radius, 0, 2 * Math.PI);
      pen.fill();
      painted.push([centre, radius, [mark.name, mark.legend, ...(mark.lines ?? [])]]);
    }
  }

  let shown = {};
  return {
    // `legend` has a [text, colour] for each code.
    paint({ codes, legend, reaches, specks, pointed }) {
      const [size, ratio] = [map.getSize(), Math.min(2, Math.max(devicePixelRatio, 1.5))];
      if (!size.x || !size.y) return;
      [canvas.width, canvas.height] = [Math.round(size.x * ratio), Math.round(size.y * ratio)];
      overlay.setBounds(map.getBounds());
      pen.scale(ratio, ratio);
      const [texts, colours] = [
        legend.map((entry) => entry?.[0]),
        legend.map((entry) => entry && colourOf(entry[1])),
      ];
      [painted, shown] = [[], { codes, texts }];
      const stressed = legend.map((entry) => ["new", "lost", "loss"].includes(entry?.[1]));
      if (codes && surface) paintCells(codes, colours, stressed, ratio);
      paintReaches(reaches, pointed);
      if (codes && dots) paintDots(codes, colours, texts);
      paintSpecks(specks);
    },

    linesAt({ latlng, containerPoint }) {
      const hit = painted.findLast(([centre, radius]) => centre.distanceTo(containerPoint) <= radius + 2);
      if (hit || !surface || !shown.codes) return hit?.[2];
      const column = Math.floor((latlng.lng - surface.left) / surface.step[0]);
      const cell = Math.floor((surface.top - latlng.lat) / surface.step[1]) * surface.width + column;
      const k = firstFrom(cell);
      return column >= 0 && column < surface.width && cells[k] === cell
        ? [shown.texts[shown.codes[k]]]
        : null;
    },
  };
}
