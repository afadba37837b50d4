export { type Bag, bag } from './bag.js'
export { defineLattice, type LatticeDefinition } from './define.js'
export { dominating, reconciledValue, type Versioned } from './dominating.js'
export {
  compose,
  type LatticeFunction,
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
export { quote } from './input.js'
export { equalValues, parseJson } from './json.js'
export { type Json, type Lattice, LatticeError, weightOf } from './lattice.js'
export { type BrokenLaw, checkFunction, checkLaws, checkThreshold, type LawOptions } from './laws.js'
export { latticeLimits } from './limits.js'
export { map, type MapOf } from './map.js'
export { product } from './product.js'
export { Random } from './random.js'
export { isLatticePath, latticeNames, type LatticeSpec, resolveLattice } from './resolve.js'
export { boolean, max, min } from './scalars.js'
export { compareMembers, type Member, positiveSet, set } from './set.js'
export { type IsTop, type Reading, type Threshold, thresholdFunction, thresholdSet } from './threshold.js'
export { vector } from './vector.js'
export { type Cell, isConflict, readCell, writeOnce } from './write-once.js'
