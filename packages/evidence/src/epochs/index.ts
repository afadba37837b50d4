export * from './chain.js'
export * from './change.js'
