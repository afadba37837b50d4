import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describeFailure } from '#files'
import { claimFolder, compare, type Comparison } from '#lab'
import { comparisonCsv, comparisonPage } from '#report'

const FILES = {
  'comparison.json': (comparison: Comparison) => `${JSON.stringify(comparison, null, 2)}\n`,
  'comparison.csv': comparisonCsv,
  'comparison.html': comparisonPage,
}

/** A comparison with all that goes in its folder. */
export async function compareInto(
  out: string,
  force: boolean | undefined,
  options: Parameters<typeof compare>[0],
): Promise<Comparison> {
  await claimFolder(out, force)
  const comparison = await compare(options)
  for (const [name, render] of Object.entries(FILES)) {
    const path = join(out, name)
    await writeFile(path, await render(comparison)).catch((error: unknown) => {
      throw describeFailure('write', path, error)
    })
  }
  return comparison
}
