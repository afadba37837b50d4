// `hasse/protocol`: what a user's own protocol needs.
export { broadcastFields, broadcastSlot, ReliableBroadcast } from '#broadcast'
export {
  byzantineQuorum,
  type Context,
  digestOf,
  type Fields,
  type History,
  type Machine,
  majority,
  type MessageOf,
  Parked,
  peerSet,
  type Property,
  type Protocol,
  type RoundMachine,
  type Script,
  ScriptedRounds,
  type Stage,
  Step,
  Tally,
} from '#core'
export {
  gradecast,
  gradecastMessage,
  gradecastSlot,
  provableGradecast,
  provesSeenByAll,
  seenMessage,
  seenOf,
} from '#gradecast'
export { defineProtocol, defineSynchronous } from './define-protocol.js'
