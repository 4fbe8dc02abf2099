// The ground that datasets cover: tests against an area, and a layer that draws it.
// A box is [west, south, east, north] in degrees, and crosses 180° if west is greater than east.
const catalogFootprints = (() => {
  const STEPS = 100000; // to a degree, as in writers/search_index.py

  const read = (rows) => rows.map((row) => ({ box: [row[0] / STEPS, row[1] / STEPS, row[2] / STEPS, row[3] / STEPS], encoded: row[4], lines: null }));

  // Return a footprint's rings, each as [x, y, x, y, ...].
  function linesOf(footprint) {
    footprint.lines ??= JSON.parse(footprint.encoded).map((line) => {
      for (let at = 2; at < line.length; at++) line[at] += line[at - 2];
      return line.map((steps) => steps / STEPS);
    });
    return footprint.lines;
  }

  const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];

  function meetsPart(footprint, part) {
    const { box } = footprint;
    if (!overlap(box, part)) return false;
    const [west, south, east, north] = part;
    if (west <= box[0] && south <= box[1] && box[2] <= east && box[3] <= north) return true;
    let holdsCorner = false;
    for (const line of linesOf(footprint)) {
      for (let at = 2; at < line.length; at += 2) {
        const [x0, y0, x1, y1] = [line[at - 2], line[at - 1], line[at], line[at + 1]];
        if (overlap([Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)], part)) {
          // The edge meets the area, unless all of the area's corners lie on one side of it.
          const sides = [[west, south], [west, north], [east, south], [east, north]].map(([x, y]) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0));
          if (Math.min(...sides) <= 0 && Math.max(...sides) >= 0) return true;
        }
        const isRing = line.length >= 8;
        if (isRing && y0 > south !== y1 > south && west < x0 + ((south - y0) * (x1 - x0)) / (y1 - y0)) holdsCorner = !holdsCorner;
      }
    }
    return holdsCorner;
  }

  // Return a function that tells whether a footprint touches a box.
  function touching([west, south, east, north]) {
    const parts = west > east ? [[west, south, 180, north], [-180, south, east, north]] : [[west, south, east, north]];
    return (footprint) => parts.some((part) => meetsPart(footprint, part));
  }

  // Return the box around some footprints, across 180° if that is narrower.
  function enclose(footprints) {
    let [west, south, east, north, turnedWest, turnedEast] = [180, 90, -180, -90, 360, 0];
    for (const footprint of footprints) {
      const { box } = footprint;
      [west, south, east, north] = [Math.min(west, box[0]), Math.min(south, box[1]), Math.max(east, box[2]), Math.max(north, box[3])];
      const lons = box[2] - box[0] > 180 ? linesOf(footprint).flatMap((line) => line.filter((_, at) => at % 2 === 0)) : [box[0], box[2]];
      if (lons.every((lon) => Math.abs(lon) === 180)) lons.push(0, -0.001); // It goes around the Earth.
      for (const lon of lons) {
        turnedWest = Math.min(turnedWest, (lon + 360) % 360);
        turnedEast = Math.max(turnedEast, (lon + 360) % 360);
      }
    }
    const crosses = east - west > 180 && turnedEast - turnedWest < 90;
    return crosses ? [turnedWest, south, turnedEast, north] : [west, south, east, north];
  }

  // Canvas tiles, since Leaflet's own polygons are too slow by the ten thousand.
  const Layer = L.GridLayer.extend({
    options: { pane: "overlayPane", className: "footprints" },
    footprints: [],

    show(footprints) {
      this.footprints = footprints;
      this.redraw();
    },

    // Each tile is painted in a turn of its own, so that a key need not wait for the whole map.
    createTile(position, done) {
      const tile = document.createElement("canvas");
      setTimeout(() => {
        if (!tile.isConnected) return;
        this.paint(tile, position);
        done(null, tile);
      });
      return tile;
    },

    paint(tile, { x, y, z }) {
      const SIZE = 256;
      const ratio = Math.ceil(devicePixelRatio);
      Object.assign(tile, { width: SIZE * ratio, height: SIZE * ratio });
      const world = SIZE * 2 ** z;
      const toX = (lon) => (lon / 360 + 0.5) * world - x * SIZE;
      const toY = (lat) => (0.5 - Math.atanh(Math.sin((Math.max(-86, Math.min(86, lat)) * Math.PI) / 180)) / (2 * Math.PI)) * world - y * SIZE;
      const [low, high] = [[-4, SIZE + 4], [SIZE + 4, -4]].map(([dx, dy]) => this._map.unproject([x * SIZE + dx, y * SIZE + dy], z));
      const view = [low.lng, low.lat, high.lng, high.lat];
      const pen = tile.getContext("2d");
      const color = catalogMap.color("mark");
      pen.scale(ratio, ratio);
      Object.assign(pen, { fillStyle: color, strokeStyle: color, lineWidth: this.footprints.length > 200 ? 0.5 : 1.5 });
      const dot = this.footprints.length > 200 ? 2 : 6; // pixels, for what is too small to see
      for (const footprint of this.footprints) {
        const { box } = footprint;
        if (!overlap(box, view)) continue;
        if ((Math.max(box[2] - box[0], box[3] - box[1]) * world) / 360 < 5) {
          pen.globalAlpha = 0.6;
          pen.fillRect(toX((box[0] + box[2]) / 2) - dot / 2, toY((box[1] + box[3]) / 2) - dot / 2, dot, dot);
          continue;
        }
        pen.beginPath();
        for (const line of linesOf(footprint)) {
          pen.moveTo(toX(line[0]), toY(line[1]));
          for (let at = 2; at < line.length; at += 2) pen.lineTo(toX(line[at]), toY(line[at + 1]));
        }
        pen.globalAlpha = 0.1;
        pen.fill("evenodd");
        pen.globalAlpha = 0.9;
        pen.stroke();
      }
    },
  });

  const latLngs = (footprint) => linesOf(footprint).map((line) => line.flatMap((x, at) => (at % 2 ? [] : [[line[at + 1], x]])));

  return { read, touching, enclose, latLngs, Layer };
})();
