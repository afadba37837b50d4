export * from './configuration.js'
export * from './decision.js'
export { checkEntry, type Entry, entryOf, Flaw } from './entry.js'
