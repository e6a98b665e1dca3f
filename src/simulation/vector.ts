// Vectors in space. Results are written in place, so that the dynamics allocate nothing.

export type Vector = Float64Array;

export function vector(x = 0, y = 0, z = 0): Vector {
  return Float64Array.of(x, y, z);
}

export function set(into: Vector, x: number, y: number, z: number): void {
  into[0] = x;
  into[1] = y;
  into[2] = z;
}

export function copy(into: Vector, u: Vector): void {
  set(into, u[0], u[1], u[2]);
}

export function add(into: Vector, u: Vector): void {
  into[0] += u[0];
  into[1] += u[1];
  into[2] += u[2];
}

export function dot(u: Vector, v: Vector): number {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

/** Adds u × v. */
export function addCross(into: Vector, u: Vector, v: Vector): void {
  into[0] += u[1] * v[2] - u[2] * v[1];
  into[1] += u[2] * v[0] - u[0] * v[2];
  into[2] += u[0] * v[1] - u[1] * v[0];
}

/** Adds what the point r of a turning body accelerates by: dw × r + w × (w × r). */
export function addTurning(into: Vector, r: Vector, w: Vector, dw: Vector): void {
  const x = w[1] * r[2] - w[2] * r[1];
  const y = w[2] * r[0] - w[0] * r[2];
  const z = w[0] * r[1] - w[1] * r[0];
  into[0] += dw[1] * r[2] - dw[2] * r[1] + w[1] * z - w[2] * y;
  into[1] += dw[2] * r[0] - dw[0] * r[2] + w[2] * x - w[0] * z;
  into[2] += dw[0] * r[1] - dw[1] * r[0] + w[0] * y - w[1] * x;
}
