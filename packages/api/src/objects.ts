// `hasse/objects`: a user's own object types, and operations that bear their owner's signature.
export {
  type Command,
  defineObjectType,
  ledgerName,
  type ObjectTypeDefinition,
  type Grant,
  signCommands,
  signGrant,
  signOperation,
} from '#objects'
