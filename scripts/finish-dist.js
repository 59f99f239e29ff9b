// What the package needs besides the output of tsc.
import { chmodSync, writeFileSync } from 'node:fs';

import { jsonSchema } from '../dist/setup/schema.js';

const dist = new URL('../dist/', import.meta.url);
writeFileSync(new URL('setup.schema.json', dist), `${JSON.stringify(jsonSchema(), null, 2)}\n`);
chmodSync(new URL('cli/main.js', dist), 0o755);
