// A browser has no `process`, and a static import of node:crypto would keep this package from loading there.
const host: { process?: Partial<Pick<NodeJS.Process, 'getBuiltinModule'>> } = globalThis

/** node:crypto, where the platform has it. */
export const nodeCrypto = host.process?.getBuiltinModule?.('node:crypto')
