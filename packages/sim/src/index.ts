export { type Restart, Simulator, type World } from './simulator.js'
export { type Cause, Reenactment } from './reenactment.js'
