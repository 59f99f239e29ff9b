// jest's own global object is a proxy, through which each use of `Math` or `Infinity` costs more than a
// step of the dynamics. This environment has the same globals on an ordinary object.
import { constants, createContext } from 'node:vm';

import { TestEnvironment } from 'jest-environment-node';

export default class extends TestEnvironment {
  constructor(...given) {
    super(...given);
    const plain = createContext(constants.DONT_CONTEXTIFY);
    for (const key of Reflect.ownKeys(this.global))
      if (!(key in plain))
        Object.defineProperty(plain, key, Reflect.getOwnPropertyDescriptor(this.global, key));
    this.context = this.global = Object.assign(plain, { global: plain, ArrayBuffer, Uint8Array });
  }
}
