// Which templates bear the name of a residue.
import type { Template } from './force-field.js';

/** Amber names the ends of a chain NALA and CALA, or DA5, DA3 and DAN. */
function endNames(name: string): string[] {
  const ofPeptide = name.length === 3 ? [`N${name}`, `C${name}`] : [];
  return /^[DR]?[ACGTU]$/.test(name) ? [`${name}5`, `${name}3`, `${name}N`] : ofPeptide;
}

export class TemplateNames {
  private readonly byName = new Map<string, Template[]>();
  private readonly found = new Map<string, Template[]>();

  constructor(templates: readonly Template[]) {
    for (const template of templates) {
      const key = template.name.toUpperCase();
      this.byName.set(key, [...(this.byName.get(key) ?? []), template]);
    }
  }

  /** The template of that name, in any case if none has it as given, and those for the ends of its chain. */
  namedAs(residueName: string): readonly Template[] {
    let templates = this.found.get(residueName);
    if (templates) return templates;
    const key = residueName.toUpperCase();
    const anyCase = this.byName.get(key) ?? [];
    const exact = anyCase.filter(({ name }) => name === residueName);
    const ends = endNames(key).flatMap((name) => this.byName.get(name) ?? []);
    templates = [...(exact.length > 0 ? exact : anyCase), ...ends];
    this.found.set(residueName, templates);
    return templates;
  }
}
