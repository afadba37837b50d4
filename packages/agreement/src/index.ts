export { catalogue, loadCatalogue, type ProtocolId, type ProtocolMessage } from './catalogue.js'
