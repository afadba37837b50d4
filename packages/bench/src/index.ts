export { bench, type BenchReport, planBench } from './bench.js'
export { measure, Samples, type Spread, spreadOf, subjectOf, Workload } from './load.js'
