// Packs the centres of solvent molecules around a solute, as soft spheres. Lengths are in nm.
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import type { Box } from '../system/box.js';
import { PeriodicGrid } from './periodic-grid.js';
import type { Solute } from './solute.js';

/** Spheres push each other apart up to this distance. In the liquid, neighbours are 0.28 apart. */
const DIAMETER = 0.3;
/** The overlap that may be left, between two spheres or with the solute. */
const SLACK = 0.03;
/** The share of its overlaps by which a sphere gives way in one sweep, and the most that it moves. */
const MOBILITY = 0.5;
const MAX_MOVE = 0.05;
const SWEEPS_PER_ROUND = 12;
const MAX_ROUNDS = 40;
/** A site may start this far within the solute's contact distance, so that grooves get their share. */
const START_OVERLAP = 0.04;
/** The most grid points that are tried for each site. */
const MAX_POINTS_PER_SITE = 200;

const NO_ROOM = 'there is no room for the solvent. Choose a larger box or a lower density.';

/** The first `count` of `items` become a random choice among all of them. */
export function shuffle(items: Uint32Array, count: number, random: Random): Uint32Array {
  for (let i = 0; i < count; i++) {
    const j = i + random.integer(items.length - i);
    [items[i], items[j]] = [items[j], items[i]];
  }
  return items.subarray(0, count);
}

/** At least `count` places outside the solute: one at random in each cell of a grid. */
function freePlaces(count: number, box: Box, solute: Solute, random: Random): number[] {
  const lengths = box.vectors.map((edge) => Math.hypot(...edge));
  for (let points = count; points < MAX_POINTS_PER_SITE * (count + 1000);) {
    const spacing = Math.cbrt((lengths[0] * lengths[1] * lengths[2]) / points);
    const [a, b, c] = lengths.map((length) => Math.ceil(length / spacing));
    const places: number[] = [];
    for (let i = 0; i < a * b * c; i++) {
      const cell = [Math.floor(i / (b * c)), Math.floor(i / c) % b, i % c];
      const place = box.cartesian(
        [a, b, c].map((cells, k) => (cell[k] + random.uniform()) / cells),
      );
      if (solute.overlapAt(place, 0) < START_OVERLAP) places.push(...place);
    }
    if (places.length >= 3 * count) return places;
    points = a * b * c * Math.min(4, (1.01 * 3 * count) / places.length);
  }
  throw new RarepathError(NO_ROOM);
}

/** Moves every sphere away from what it overlaps. Returns those that overlapped by over the slack. */
function sweep(sites: Float64Array, grid: PeriodicGrid, solute: Solute): number[] {
  const crowded: number[] = [];
  const push = new Float64Array(3);
  const giveWay = (to: PeriodicGrid, nth: number, contact: number): number => {
    const distance = to.distance(nth);
    if (distance >= contact) return 0;
    for (let k = 0; k < 3; k++) push[k] -= to.offsets[3 * nth + k] * (contact / distance - 1);
    return contact - distance;
  };
  grid.fill(sites);
  for (let i = 0; i < sites.length / 3; i++) {
    push.fill(0);
    let worst = 0;
    for (let n = grid.search(sites, i) - 1; n >= 0; n--) {
      if (grid.found[n] !== i) worst = Math.max(worst, giveWay(grid, n, DIAMETER));
    }
    for (let n = solute.contacts.length > 0 ? solute.grid.search(sites, i) - 1 : -1; n >= 0; n--)
      worst = Math.max(worst, giveWay(solute.grid, n, solute.contacts[solute.grid.found[n]]));
    if (worst > SLACK) crowded.push(i);
    const length = Math.sqrt(push[0] ** 2 + push[1] ** 2 + push[2] ** 2);
    const share = Math.min(MOBILITY, MAX_MOVE / length);
    for (let k = 0; k < 3; k++) sites[3 * i + k] += share * push[k];
  }
  return crowded;
}

/** Takes spheres that are stuck, as in a cavity of the solute, to the roomiest of some other places. */
function relocate(
  stuck: readonly number[],
  sites: Float64Array,
  places: readonly number[],
  grid: PeriodicGrid,
  random: Random,
): void {
  const roomAt = (place: number): number => {
    let room = DIAMETER;
    for (let n = grid.search(places, place) - 1; n >= 0; n--)
      room = Math.min(room, grid.distance(n));
    return room;
  };
  for (const site of stuck) {
    const tries = Array.from({ length: 8 }, () => random.integer(places.length / 3));
    const best = tries.reduce((a, b) => (roomAt(a) >= roomAt(b) ? a : b));
    // The noise parts two spheres that choose one place.
    for (let k = 0; k < 3; k++) sites[3 * site + k] = places[3 * best + k] + 0.01 * random.normal();
  }
}

/** Spreads `count` sites evenly over the room that the solute leaves, and returns them within the box. */
export function packSites(count: number, box: Box, solute: Solute, random: Random): Float64Array {
  const sites = new Float64Array(3 * count);
  if (count === 0) return sites;
  const places = freePlaces(count, box, solute, random);
  const all = new Uint32Array(places.length / 3).map((_, i) => i);
  // In the order of the grid, neighbours are near in memory too.
  shuffle(all, count, random)
    .sort()
    .forEach((place, i) => sites.set(places.slice(3 * place, 3 * place + 3), 3 * i));

  const grid = new PeriodicGrid(box, DIAMETER);
  let crowdedBefore = new Set<number>();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    let crowded: number[] = [];
    for (let i = 0; i < SWEEPS_PER_ROUND; i++) {
      crowded = sweep(sites, grid, solute);
      // The grid holds the sites as they were judged, before they moved.
      if (crowded.length === 0) return grid.positions;
    }
    const stuck = crowded.filter((site) => crowdedBefore.has(site) && random.uniform() < 0.5);
    relocate(stuck, sites, places, grid, random);
    crowdedBefore = new Set(crowded);
    for (const site of stuck) crowdedBefore.delete(site);
  }
  throw new RarepathError(NO_ROOM);
}
