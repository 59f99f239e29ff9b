import { type Instruction, Tape } from '../formulas/tape.js';
import { type CvSlots, FrameLayout } from '../paths/frames.js';
import { InputError, within } from '../support/errors.js';
import { axisIndex, checkAtoms } from '../system/geometry.js';
import type { System } from '../system/system.js';
import type { CustomCv, CvDescription, CvDescriptions } from './descriptions.js';

/** All CVs of a setup, compiled to one tape that the native core runs on each frame. */
export interface CvProgram {
  readonly layout: FrameLayout;
  readonly tape: readonly Instruction[];
  /** Which instruction fills which column. Columns count from the first CV of a frame. */
  readonly outputs: readonly { column: number; instruction: number }[];
  readonly columns: number;
  /** The CVs whose columns TypeScript fills. */
  readonly custom: ReadonlyMap<string, CustomCv>;
}

type Direction = keyof CvSlots;

class Compiler {
  readonly tape = new Tape();
  readonly coordinates: number;
  /** The slots of custom CVs, which formulas read as inputs. */
  readonly slots = new Map<string, CvSlots>();
  private readonly compiled = new Map<string, number>();
  private readonly pending: string[] = [];

  constructor(
    private readonly system: System,
    private readonly cvs: CvDescriptions,
  ) {
    this.coordinates = system.positions.length;
  }

  /** The instruction that gives a CV, for the frame as stored or with its velocities negated. */
  valueOf(name: string, direction: Direction): number {
    const key = `${direction} ${name}`;
    const known = this.compiled.get(key);
    if (known !== undefined) return known;
    if (this.pending.includes(name)) {
      const cycle = [...this.pending.slice(this.pending.indexOf(name)), name].join(' -> ');
      throw new InputError([], `these CVs are defined by each other: ${cycle}`);
    }
    this.pending.push(name);
    const value = this.compile(name, this.cvs[name], direction);
    this.pending.pop();
    this.compiled.set(key, value);
    return value;
  }

  private compile(name: string, cv: CvDescription, direction: Direction): number {
    const { tape, system } = this;
    const odd = (value: number): number =>
      direction === 'reversed' ? tape.emit('negate', [value]) : value;
    switch (cv.type) {
      case 'custom':
        return tape.emit('input', [this.slots.get(name)?.[direction] ?? 0]);
      case 'expression':
        return tape.compile(cv.formula, {
          names: Object.keys(this.cvs),
          resolve: (other) => this.valueOf(other, direction),
        });
      case 'position':
      case 'velocity': {
        const coordinate = cv.atom * system.dimensions + axisIndex(cv.axis, system.dimensions);
        if (cv.type === 'position') return tape.emit('input', [coordinate]);
        return odd(tape.emit('input', [this.coordinates + coordinate]));
      }
      default: {
        const value = tape.emit(cv.type, cv.atoms);
        return cv.type === 'distance-rate' ? odd(value) : value;
      }
    }
  }
}

/** Checks a CV by itself, so that a mistake is reported at its own place and not at its user's. */
function check(cv: CvDescription, system: System, names: string[]): void {
  if ('atom' in cv) {
    checkAtoms([cv.atom], system.masses.length, 'atom');
    axisIndex(cv.axis, system.dimensions);
  } else if ('atoms' in cv) {
    checkAtoms(cv.atoms, system.masses.length, 'atoms');
    const needed = cv.atoms.length - 1;
    if (system.dimensions < needed) {
      throw new InputError(['type'], `this CV needs ${needed} dimensions`);
    }
  } else if ('formula' in cv) {
    const tape = new Tape();
    within(['formula'], () => tape.compile(cv.formula, { names, resolve: () => tape.constant(1) }));
  }
}

export function compileCvs(system: System, cvs: CvDescriptions): CvProgram {
  const names = Object.keys(cvs);
  for (const name of names) within([name], () => check(cvs[name], system, names));

  const compiler = new Compiler(system, cvs);
  const firstSlot = 2 * compiler.coordinates;
  let columns = 0;
  const allocate = (dependsOnVelocity: boolean): CvSlots => {
    const forward = firstSlot + columns++;
    return { forward, reversed: dependsOnVelocity ? firstSlot + columns++ : forward };
  };

  const custom = new Map<string, CustomCv>();
  for (const [name, cv] of Object.entries(cvs)) {
    if (cv.type !== 'custom') continue;
    custom.set(name, cv);
    compiler.slots.set(name, allocate(cv.dependsOnVelocity));
  }

  const outputs: { column: number; instruction: number }[] = [];
  const place = (name: string): CvSlots => {
    const forward = within([name], () => compiler.valueOf(name, 'forward'));
    // The tape computes nothing twice, so a CV that ignores velocities gives the same instruction.
    const reversed = compiler.valueOf(name, 'reversed');
    const slots = allocate(reversed !== forward);
    outputs.push({ column: slots.forward - firstSlot, instruction: forward });
    if (reversed !== forward)
      outputs.push({ column: slots.reversed - firstSlot, instruction: reversed });
    return slots;
  };
  const slots = new Map(names.map((name) => [name, compiler.slots.get(name) ?? place(name)]));
  const layout = new FrameLayout(compiler.coordinates, firstSlot + columns, slots);
  return { layout, tape: compiler.tape.instructions, outputs, columns, custom };
}
