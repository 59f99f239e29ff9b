import { compileCvs, type CvProgram } from '../cv/cv-program.js';
import type { CvFunction } from '../cv/descriptions.js';
import type { CoreEngine } from '../engines/core-engine.js';
import { AT_REST, type EngineOptions } from '../engines/options.js';
import { FrameLayout } from '../paths/frames.js';
import { engineOf } from '../sampling/model.js';
import { RarepathError } from '../support/errors.js';
import { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import type { Catalog } from './catalog.js';
import { cvsNamedIn } from './records.js';

interface Compiled {
  readonly count: number;
  readonly program: CvProgram;
  readonly layouts: Map<string, FrameLayout>;
  engine?: CoreEngine;
}

/** The system of a file with all its CVs. Nothing is built before it is needed. */
export class Evaluator {
  /** The code of the custom CVs, as far as the caller has named it. */
  readonly functions = new Map<string, CvFunction>();
  private built: System | undefined;
  private compiled: Compiled | undefined;

  constructor(private readonly catalog: Catalog) {}

  get system(): System {
    return (this.built ??= new System(this.catalog.setup.system));
  }

  get layout(): FrameLayout {
    return this.current.program.layout;
  }

  /** It evaluates the CVs, leaving those as they are whose code is missing. */
  get engine(): CoreEngine {
    return (this.current.engine ??= this.engineWith(AT_REST));
  }

  /** The same slots, without the names of CVs that have no values. */
  layoutWithout(missing: ReadonlySet<string>): FrameLayout {
    const { layout, current } = this;
    if (missing.size === 0) return layout;
    const cvs = [...layout.cvs].filter(([name]) => !missing.has(name));
    const key = JSON.stringify(cvs);
    const reduced =
      current.layouts.get(key) ?? new FrameLayout(layout.coordinates, layout.size, new Map(cvs));
    current.layouts.set(key, reduced);
    return reduced;
  }

  indexOf(cv: string): number {
    return this.catalog.indicesNamed('cvs', cv)[0];
  }

  lacksCodeOf(cv: string): boolean {
    return this.current.program.custom.has(cv) && !this.functions.has(cv);
  }

  /** Whether a CV can be computed, given that the values of some are known. */
  canCompute(name: string, isKnown: (cv: string) => boolean): boolean {
    const { cvs } = this.catalog;
    if (cvs[name].type === 'custom') return this.functions.has(name);
    return cvsNamedIn(cvs[name]).every(
      (cv) =>
        !Object.hasOwn(cvs, cv) ||
        (cvs[cv].type === 'custom' && isKnown(cv)) ||
        this.canCompute(cv, isKnown),
    );
  }

  createEngine(options: EngineOptions): CoreEngine {
    for (const [name, { module }] of this.current.program.custom) {
      if (this.functions.has(name)) continue;
      const how = module ? `its module, ${module}, in "modules"` : `functions["cvs.${name}"]`;
      throw new RarepathError(
        `an engine needs the code of the CV "${name}". Open the file with ${how}.`,
      );
    }
    return this.engineWith(options);
  }

  private engineWith(options: EngineOptions): CoreEngine {
    const { boltzmann } = new UnitSystem(this.catalog.setup.units);
    const { system, current } = this;
    return engineOf({
      system,
      cvs: current.program,
      functions: new Map(this.functions),
      boltzmann,
      options,
      // The file may have come from a machine with a GPU.
      platform: options.platform === 'cuda' ? 'auto' : options.platform,
    });
  }

  private get current(): Compiled {
    const count = this.catalog.entries('cvs').length + this.functions.size;
    if (this.compiled?.count !== count)
      this.compiled = {
        count,
        program: compileCvs(this.system, this.catalog.cvs),
        layouts: new Map(),
      };
    return this.compiled;
  }
}
