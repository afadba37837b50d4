export * from './bracha.js'
