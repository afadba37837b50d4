import { LatticeCargo, type Values } from './lattice-cargo.js'
import { gsbsLimits } from './limits.js'
import { gsbsCarrying } from './protocol.js'

export { Archive } from './archive.js'
export type { Cargo, HaltReason } from './cargo.js'
export { type CertifiedCut, genesis, heightsOf } from './cut.js'
export { gsbsCarrying, gsbsLimits }

export default gsbsCarrying<Values>({
  payload: (is) => is.list(is.value, gsbsLimits.listLength),
  cargo: (context, archive) => new LatticeCargo(context, archive),
  forged: (values) => values.slice(1),
})
