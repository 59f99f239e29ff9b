// A Brownian walker in x^4 - 2 x^2 at kT = 1/4 with D = 1, and what theory says of it.
export const kT = 0.25;
export const energy = (x) => x ** 4 - 2 * x ** 2;

export function walker(sampling, { engine = {}, ...rest } = {}) {
  return {
    units: 'reduced',
    system: {
      dimensions: 1,
      particles: [{ position: [-1] }],
      potentials: [{ type: 'double-well', a: 1, b: 2 }],
    },
    engine: { integrator: 'brownian', timestep: 0.001, temperature: kT, friction: kT, ...engine },
    cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
    states: { A: { cv: 'x', max: -0.4 }, B: { cv: 'x', min: 0.4 } },
    sampling,
    ...rest,
  };
}

export const windows = { cv: 'x', range: [-1.6, 1.6], windows: 17 };
export const sShooting = {
  method: 's-shooting',
  region: { cv: 'x', min: -0.1, max: 0.1 },
  pathTime: 0.5,
  fit: [0.3, 0.5],
};

export function integral(f, low, high, parts = 200) {
  let total = 0;
  for (let i = 0; i < parts; i++) total += f(low + ((i + 0.5) * (high - low)) / parts);
  return (total * (high - low)) / parts;
}

export const boltzmann = (x) => Math.exp(-energy(x) / kT);
export const population = (low, high) =>
  integral(boltzmann, low, high) / integral(boltzmann, -2.5, 2.5);

/**
 * To the state beyond `edge`, from between it and `-edge`. A walker that is looked at once a step misses
 * brief visits, as if each state lay 0.5826 steps further out (Broadie, Glasserman and Kou).
 */
export function committor(x, edge, timestep = 0.001) {
  if (Math.abs(x) >= edge) return Number(x > 0);
  const far = edge + 0.5826 * Math.sqrt(2 * timestep);
  const resistance = (y) => 1 / boltzmann(y);
  return integral(resistance, -far, x, 60) / integral(resistance, -far, far, 60);
}

/** Points at random from the density within the region, under a bias. */
export function pointsUnder(bias, count, random, edge = 0.1) {
  const density = (x) => boltzmann(x) * Math.exp(-bias(x) / kT);
  const top = Math.max(...Array.from({ length: 41 }, (_, i) => density(edge * (i / 20 - 1)))) * 1.1;
  const points = [];
  while (points.length < count) {
    const x = 2 * edge * random.uniform() - edge;
    if (top * random.uniform() < density(x)) points.push([x]);
  }
  return points;
}
