export { catalogue, loadCatalogue } from './catalogue.js'
