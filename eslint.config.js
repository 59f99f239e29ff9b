import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of lib/ may import only from those before it. */
const LAYERS = `support units random statistics formulas system paths cv volumes ensembles networks
  formats forcefields building engines polymers moves storage verdict analysis sampling parallel mpi pyretis setup store report jobs cli`.split(
  /\s+/,
);

function importRule(layer, index) {
  const pattern =
    layer === 'cli'
      ? { regex: '^\\.\\./(?!index\\.js$)', message: 'The command line uses only the public API.' }
      : {
          regex: `^\\.\\./(?!(${LAYERS.slice(0, index).join('|')})/)`,
          message: `lib/${layer} may import only from the folders before it in eslint.config.js.`,
        };
  const loader = { name: 'node:module', message: 'Only lib/engines loads the addon.' };
  return {
    files: [`lib/${layer}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [pattern], paths: layer === 'engines' ? [] : [loader] },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['build', 'dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
    },
  },
  LAYERS.map(importRule),
);
