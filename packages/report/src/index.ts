export { comparisonPage } from './comparison.js'
export { commonMeasures, comparisonCsv, limitOn, runsCsv } from './comparison-csv.js'
export { spreadText } from './ranking.js'
export { writeReport } from './run-page.js'
