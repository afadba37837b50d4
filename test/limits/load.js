// Loads each scenario that it is given, and prints what came of it as a line. The test caps its memory and time.
import { InputError } from '#core'
import { loadPlan } from '#lab'

for (const path of process.argv.slice(2)) {
  try {
    await loadPlan(path)
    console.log('loaded')
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    console.log(error.message)
  }
}
