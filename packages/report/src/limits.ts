/** What one page holds. Of a larger run it shows a sample, and says so. */
export const reportLimits = {
  pageBytes: 9_000_000,
  arrows: 20_000,
  tamperedArrows: 2000,
  marks: 8000,
  /** Characters of one message or value. */
  textLength: 4000,
  scenarioLength: 100_000,
  evidenceLength: 2_000_000,
  /** Rosters and evidence files that are read from one choice or drop. */
  chosenFiles: 64,
  turns: 40,
  diagrams: 20,
  diagramNodes: 40,
  /** Columns of the strip that counts all messages over time. */
  trafficBins: 2048,
} as const
