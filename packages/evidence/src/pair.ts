import { quoted, type Statement } from '#core'
import { demand } from './rejection.js'

/** Exactly two statements that agree in the given fields. Throws a `Rejection`. */
export function pairOf(
  statements: readonly Statement[],
  shared: readonly ('protocol' | 'instance' | 'epoch' | 'slot')[],
): readonly [Statement, Statement] {
  const [a, b] = statements
  demand(a && b && statements.length === 2, `this kind of proof takes 2 statements, not ${statements.length}`)
  for (const field of shared) {
    demand(
      a[field] === b[field],
      `the statements differ in ${field}: ${quoted(a[field])} and ${quoted(b[field])}`,
    )
  }
  return [a, b]
}
