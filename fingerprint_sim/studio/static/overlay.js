// The layers that are drawn over the print. Positions are in the print's pixels, with y down.

function unpacked(base64) {
  const text = atob(base64);
  return new Float32Array(new Uint8Array(text.length).map((_, i) => text.charCodeAt(i)).buffer);
}

export class Overlay {
  /** Clear the canvas, and fit a picture of this width to it. */
  constructor(canvas, width) {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.unit = width / canvas.clientWidth; // one pixel of the screen
    this.colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
    this.pen = canvas.getContext("2d");
    this.pen.scale(canvas.width / width, canvas.width / width);
    this.pen.lineCap = this.pen.lineJoin = "round";
  }

  particles(print) {
    const particles = unpacked(print.particles);
    const side = Math.max(print.settings.asked_period / 5, this.unit);
    this.pen.fillStyle = this.colour("particles");
    for (let i = 0; i < particles.length; i += 2) {
      this.pen.fillRect(particles[i] - side / 2, particles[i + 1] - side / 2, side, side);
    }
  }

  flow(print) {
    const [flow, half] = [unpacked(print.flow), 0.38 * print.spacing];
    for (let i = 0; i < flow.length; i += 3) this.#ray(...flow.slice(i, i + 3), -half, half);
    this.#stroke("flow", 0);
  }

  minutiae({ labels }) {
    for (const [type, sides] of Object.entries({ ending: 16, bifurcation: 4 })) {
      for (const { x, y, angle } of labels.minutiae.filter((each) => each.type === type)) {
        this.#polygon({ x, y }, 4.5, sides);
        this.#ray(x + 0.5, y + 0.5, (angle * Math.PI) / 180, 5 * this.unit, 14 * this.unit);
      }
      this.#stroke(type, 1);
    }
  }

  singular({ labels }) {
    for (const core of labels.cores) this.#polygon(core, 7, 24);
    for (const delta of labels.deltas) this.#polygon(delta, 8, 3);
    this.#stroke("singular", 1.5);
  }

  box(x, y, width, height) {
    this.pen.rect(x, y, width, height);
    this.#stroke("flow", 1.5);
  }

  #ray(x, y, angle, from, to) {
    this.pen.moveTo(x + from * Math.cos(angle), y - from * Math.sin(angle));
    this.pen.lineTo(x + to * Math.cos(angle), y - to * Math.sin(angle));
  }

  /** Round a labelled point. Labels have a pixel's centre at a whole number. */
  #polygon({ x, y }, radius, sides) {
    for (let corner = 0; corner <= sides; corner++) {
      const [turn, r] = [(2 * Math.PI * corner) / sides, radius * this.unit];
      const at = [x + 0.5 + r * Math.sin(turn), y + 0.5 - r * Math.cos(turn)];
      this.pen[corner ? "lineTo" : "moveTo"](...at);
    }
  }

  /** Draw the path so far, with a white halo of this width, and start another. */
  #stroke(colour, halo) {
    for (const [strokeStyle, width] of [["white", 2 + 2 * halo], [this.colour(colour), 2]]) {
      Object.assign(this.pen, { strokeStyle, lineWidth: width * this.unit }).stroke();
    }
    this.pen.beginPath();
  }
}
