/** What is built on agreement or on registers, by id. Each is a protocol too, and is loaded only when it is used. */
export const constructions = {
  'ac-aso': () => import('./snapshots/ac-aso/index.js'),
  'ts-aso': () => import('./snapshots/ts-aso/index.js'),
  'ck-broadcast': () => import('./registers/ck-broadcast/index.js'),
  'ck-snapshot': () => import('./registers/ck-snapshot/index.js'),
  'ck-transfer': () => import('./registers/ck-transfer/index.js'),
  rsm: () => import('./layered/rsm/index.js'),
  'mw-snapshot': () => import('./layered/mw-snapshot/index.js'),
  'abort-flag': () => import('./layered/abort-flag/index.js'),
  'conflict-detector': () => import('./layered/conflict-detector/index.js'),
  'commit-adopt': () => import('./layered/commit-adopt/index.js'),
  'safe-agreement': () => import('./layered/safe-agreement/index.js'),
}

/** The building blocks, as protocols of their own. They decide no lattice value, so they stand beside the catalogue. */
export const primitives = {
  bracha: () => import('./primitives/bracha.js'),
  gradecast: () => import('./primitives/gradecast.js'),
}
