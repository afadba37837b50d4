export { bag } from './bag.js'
export { defineLattice, type LatticeDefinition } from './define.js'
export { dominating, reconciledValue } from './dominating.js'
export {
  compose,
  monotone,
  morphism,
  onBag,
  onBoolean,
  onDominating,
  onMap,
  onMax,
  onMin,
  onPositiveSet,
  onSet,
} from './functions.js'
export { joinAll } from './join-all.js'
export { isList, isRecord, quote } from './input.js'
export { equalValues, parseJson } from './json.js'
export { type Json, type Lattice, LatticeError, weightOf } from './lattice.js'
export { checkFunction, checkLaws, checkThreshold } from './laws.js'
export { latticeLimits } from './limits.js'
export { map } from './map.js'
export { product } from './product.js'
export { Random } from './random.js'
export { isLatticePath, latticeNames, type LatticeSpec, resolveLattice } from './resolve.js'
export { boolean, max, min } from './scalars.js'
export { compareMembers, type Member, positiveSet, set } from './set.js'
export { type Reading, thresholdFunction, thresholdSet } from './threshold.js'
export { vector } from './vector.js'
export { type Cell, isConflict, readCell, writeOnce } from './write-once.js'
