export { type Document, readJson, readYaml, within } from './document.js'
export { fileLimits } from './limits.js'
export { loadModule } from './module.js'
export { describeFailure, readText } from './text.js'
