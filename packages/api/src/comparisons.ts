import { join } from 'node:path'
import { jsonText, writeWhole } from '#files'
import { claimFolder, compare, type Comparison, type ComparisonOptions } from '#lab'
import { comparisonCsv, comparisonPage, runsCsv } from '#report'

const FILES = {
  'comparison.json': jsonText,
  'comparison.csv': comparisonCsv,
  'comparison-runs.csv': runsCsv,
  'comparison.html': comparisonPage,
}

/** A comparison with all that goes in its folder. */
export async function compareInto(
  out: string,
  force: boolean | undefined,
  options: ComparisonOptions,
): Promise<Comparison> {
  await claimFolder(out, force)
  const comparison = await compare(options)
  for (const [name, render] of Object.entries(FILES))
    await writeWhole(join(out, name), await render(comparison), { replace: true })
  return comparison
}
