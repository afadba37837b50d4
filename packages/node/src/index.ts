export type { NodeEvents } from './events.js'
export { Node, NodeError, type NodeParts } from './node.js'
