export * from './cut.js'
export * from './formats.js'
export { GsbsValidity } from './validity.js'
