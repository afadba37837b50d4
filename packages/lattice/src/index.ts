export { type Json, type Lattice, LatticeError } from './lattice.js'
export { Random } from './random.js'
