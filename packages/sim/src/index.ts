export { type Restart, Simulator, type World } from './simulator.js'
