import { RarepathError, suggest } from '../support/errors.js';
import { keywordOf } from '../support/words.js';
import { adviceOnNumber } from '../units/numerals.js';
import { type Formula, parseFormula } from './parse.js';

/** One step of straight-line code. native/formulas/tape.hpp lists the operations. */
export interface Instruction {
  readonly op: string;
  readonly operands: readonly number[];
  readonly constant: number;
}

/** The names that a formula may use. `resolve` gives the instruction that holds the value. */
interface Scope {
  readonly names: readonly string[];
  /** Those of the names that are ours and not the user's, and so may be in any letter case. */
  readonly keywords?: readonly string[];
  resolve(name: string): number;
}

/** With the formula as it was written, for messages. */
type Context = Scope & { readonly text: string };

interface FunctionDefinition {
  /** `many` is two or more. */
  arity: 1 | 2 | 'many';
  emit(tape: Tape, operands: number[]): number;
}

const UNARY = 'sqrt exp log sin cos tan asin acos atan sinh cosh tanh erf erfc abs floor step';

/** Whole powers up to this become products, which are far faster than `pow`. */
const MAX_UNROLLED_POWER = 64;

/** Of a formula together with those that it names. */
const MAX_DEPTH = 500;

const native = (op: string, arity: 1 | 2 | 'many'): [string, FunctionDefinition] => [
  op,
  {
    arity,
    emit: (tape, operands) => (arity === 1 ? tape.emit(op, operands) : tape.fold(op, operands)),
  },
];

const scaled = (factor: number, op?: string): FunctionDefinition => ({
  arity: 1,
  emit: (tape, [a]) => tape.emit('multiply', [op ? tape.emit(op, [a]) : a, tape.constant(factor)]),
});

const FUNCTIONS = new Map<string, FunctionDefinition>([
  ...UNARY.split(' ').map((op) => native(op, 1)),
  native('atan2', 2),
  native('wrap', 2),
  native('min', 'many'),
  native('max', 'many'),
  ['pow', { arity: 2, emit: (tape, [base, exponent]) => tape.power(base, exponent) }],
  ['degrees', scaled(180 / Math.PI)],
  ['radians', scaled(Math.PI / 180)],
  ['log10', scaled(Math.LOG10E, 'log')],
  [
    'ceil',
    {
      arity: 1,
      emit: (tape, [a]) => tape.emit('negate', [tape.emit('floor', [tape.emit('negate', [a])])]),
    },
  ],
  [
    'hypot',
    {
      arity: 'many',
      emit: (tape, operands) => {
        const squares = operands.map((a) => tape.emit('multiply', [a, a]));
        return tape.emit('sqrt', [tape.fold('add', squares)]);
      },
    },
  ],
]);

/** Builds straight-line code in which no value is computed twice. Values are instruction indices. */
export class Tape {
  readonly instructions: Instruction[] = [];
  private readonly known = new Map<string, number>();
  private depth = 0;

  emit(op: string, operands: readonly number[], constant = 0): number {
    const key = `${op} ${operands.join()} ${constant}`;
    const index = this.known.get(key) ?? this.instructions.push({ op, operands, constant }) - 1;
    this.known.set(key, index);
    return index;
  }

  constant(value: number): number {
    return this.emit('constant', [], value);
  }

  fold(op: string, operands: readonly number[]): number {
    return operands.reduce((left, right) => this.emit(op, [left, right]));
  }

  power(base: number, exponent: number): number {
    const { op, constant } = this.instructions[exponent];
    const whole = op === 'constant' && Number.isInteger(constant);
    return whole && Math.abs(constant) <= MAX_UNROLLED_POWER
      ? this.wholePower(base, constant)
      : this.emit('pow', [base, exponent]);
  }

  /** Adds a formula, and returns its value. */
  compile(text: string, scope: Scope): number {
    return this.lower(parseFormula(text), { ...scope, text });
  }

  private wholePower(base: number, exponent: number): number {
    if (exponent < 0)
      return this.emit('divide', [this.constant(1), this.wholePower(base, -exponent)]);
    if (exponent <= 1) return exponent === 0 ? this.constant(1) : base;
    const half = exponent >> 1;
    return this.fold('multiply', [
      this.wholePower(base, half),
      this.wholePower(base, exponent - half),
    ]);
  }

  /** A long sum or product is deep on its left, which a loop takes without nesting. */
  private lower(formula: Formula, context: Context): number {
    if (++this.depth > MAX_DEPTH)
      throw new RarepathError(
        `with the formulas that it names, it is nested over ${MAX_DEPTH} deep`,
      );
    const chain: [op: string, right: Formula][] = [];
    let left = formula;
    while (left.kind === 'operator' && left.name !== 'pow' && left.name !== 'negate') {
      chain.push([left.name, left.operands[1]]);
      left = left.operands[0];
    }
    let value = this.lowerTerm(left, context);
    for (const [op, right] of chain.reverse())
      value = this.emit(op, [value, this.lower(right, context)]);
    this.depth--;
    return value;
  }

  private lowerTerm(formula: Formula, scope: Context): number {
    if (formula.kind === 'number') return this.constant(formula.value);
    const { name } = formula;
    if (formula.kind === 'name') {
      if (scope.names.includes(name)) return scope.resolve(name);
      const keyword = keywordOf(name, scope.keywords ?? []);
      if (keyword) return scope.resolve(keyword);
      // The user's own Pi, if there is one, is more likely meant than ours.
      const isPi = name === 'pi' || (name.toLowerCase() === 'pi' && !keywordOf(name, scope.names));
      if (isPi) return this.constant(Math.PI);
      throw new RarepathError(`"${name}" is not defined here. ${suggest(name, scope.names)}`);
    }
    const [first] = formula.operands;
    if (formula.kind === 'operator' && name === 'negate' && first.kind === 'number') {
      return this.constant(-first.value);
    }
    const operands = formula.operands.map((operand) => this.lower(operand, scope));
    if (formula.kind === 'operator' && name !== 'pow') return this.emit(name, operands);

    const definition = FUNCTIONS.get(name.toLowerCase());
    if (!definition) {
      throw new RarepathError(`no function named "${name}". ${suggest(name, FUNCTIONS.keys())}`);
    }
    const { arity } = definition;
    if (arity === 'many' ? operands.length < 2 : operands.length !== arity) {
      const wanted = { 1: 'one argument', 2: 'two arguments', many: 'two or more arguments' }[
        arity
      ];
      throw new RarepathError(
        `${name} takes ${wanted}, but got ${operands.length}${adviceOnNumber(scope.text)}`,
      );
    }
    return definition.emit(this, operands);
  }
}
