// Soft forces stay finite, so a step that is too long heats a DPD fluid with no blow-up to show for it.
import type { DynamicsSetup } from '../sampling/descriptions.js';
import { brief } from '../support/numbers.js';
import { withUnit } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';

// The standard fluid meets both limits at a step of about 0.045, and is then 4% too warm.
/** friction timestep / mass */
const MAX_DAMPING = 0.2;
/** repulsion timestep^2 / (mass cutoff) */
const MAX_STIFFNESS = 0.05;

export function noticesOnDpdStep({ units, system, engine, engines = {} }: DynamicsSetup): string[] {
  const dpd = system.potentials.find((potential) => potential.type === 'dpd');
  if (!dpd) return [];
  const mass = system.particles.reduce((least, one) => Math.min(least, one.mass), Infinity);
  const repulsion = Math.max(dpd.repulsion ?? 0, ...dpd.pairs.map((pair) => pair.repulsion));
  const named = Object.entries(engines).map(([name, own]) => [`engines.${name}`, own] as const);
  return [['engine', {}] as const, ...named].flatMap(([name, own]) => {
    const { integrator, timestep, friction = 0 } = { ...engine, ...own };
    if (integrator === 'brownian') return [];
    const longest = Math.min(
      Math.sqrt((MAX_STIFFNESS * mass * dpd.cutoff) / repulsion),
      integrator === 'dpd' ? (MAX_DAMPING * mass) / friction : Infinity,
    );
    if (timestep <= longest) return [];
    return `${name}.timestep is long for these beads, which may be far too warm. Keep it under ${withUnit(brief(longest, 2), new UnitSystem(units).timeLabel)}, or check the temperature with "md".`;
  });
}
