export { defineObjectType, type ObjectTypeDefinition, objectTypeFrom } from './define.js'
export { AGENDA_PREFIX, endorsementIn } from './endorsement.js'
export { MemoryObjects } from './memory.js'
export { type Fields, ObjectError, type ObjectName, type ObjectType, rankOf } from './object-type.js'
export { builtInTypes, type Command, Objects, type Origin } from './objects.js'
export { objectLimits } from './limits.js'
export { checkName, qualified } from './names.js'
export { entriesAt, entriesIn, type Item, objectsIn, pageOf } from './pages.js'
export { type Envelope, ForbiddenError, type Grant, isEnvelope, signCommands, signGrant } from './space.js'
export { signOperation } from './owner.js'
export { objectPrefix, type Row, type Rows, Tables, type Walk } from './rows.js'
export { type Turn, TURN_PREFIX } from './turn.js'
export {
  type Account,
  type Balances,
  historyOf,
  ledgerName,
  type LedgerTurn,
  PAYMENT_PREFIX,
  type Transfer,
} from './types/ledger.js'
export { reaches, type Shown, textOf } from './shown.js'
export { isAtLeast } from './threshold.js'
export { Refusal } from './refusal.js'
