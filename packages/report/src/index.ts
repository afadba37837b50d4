export { commonMeasures, comparisonCsv, comparisonPage, limitOn } from './comparison.js'
export { writeReport } from './run-page.js'
