export { type Gradecast, gradecast, GRADECAST_ROUNDS, type Graded } from './gradecast.js'
export { RELAYED_BYTES } from './limits.js'
export {
  type Entry,
  gradecastMessage,
  type GradecastMessage,
  gradecastSlot,
  type Seen,
  seenMessage,
  seenOf,
} from './messages.js'
export { type Provable, provableGradecast, type ProvableGradecast, provesSeenByAll } from './provable.js'
export { type Aim, type Lie, Splitter } from './splitter.js'
