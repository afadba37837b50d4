// Puts a probe into each branch of a module. Lines stay where they were.
import { type AnyNode, parse } from 'acorn'

/** Under this key of `globalThis`, a `Register`. */
export const REGISTRY = 'hasse.branches'

export type Lines = readonly [first: number, last: number]

/** Takes a module's branches, and gives what to call with the position of each that is taken. */
export type Register = (file: string, branches: readonly Lines[]) => (branch: number) => void

/** After these, what follows is not always reached. */
const FORKING = /^(If|Switch|Try|For|ForIn|ForOf|While|DoWhile)Statement$/

function isNode(data: unknown): data is AnyNode {
  return typeof data === 'object' && data !== null && typeof (data as AnyNode).type === 'string'
}

function parsed(source: string): AnyNode | undefined {
  try {
    return parse(source, {
      ecmaVersion: 'latest',
      sourceType: 'module',
      locations: true,
      allowReturnOutsideFunction: true,
    })
  } catch {
    // Loading it will say what is wrong.
    return undefined
  }
}

export function instrument(source: string, file: string): string {
  const branches: Lines[] = []
  /** Of those at one offset, the earlier goes first. */
  const insertions: (readonly [offset: number, text: string])[] = []
  const probe = (first: AnyNode, last = first): string =>
    `__take(${branches.push([first.loc?.start.line ?? 0, last.loc?.end.line ?? 0]) - 1})`

  function visitAround(node: AnyNode, before: string, after: string): void {
    insertions.push([node.start, before])
    visit(node)
    insertions.push([node.end, after])
  }

  function visitStatements(statements: readonly AnyNode[], isBranch: boolean): void {
    let isDue = isBranch
    for (const [i, statement] of statements.entries()) {
      if (isDue) {
        const last = statements.slice(i).find(({ type }) => FORKING.test(type)) ?? statements.at(-1)
        insertions.push([statement.start, `;${probe(statement, last)};`])
      }
      visit(statement)
      isDue = FORKING.test(statement.type)
    }
  }

  function visitBranch(node: AnyNode): void {
    if (node.type === 'BlockStatement') visitStatements(node.body, true)
    else if (/Statement|Declaration/.test(node.type)) visitAround(node, `{${probe(node)};`, '}')
    else visitAround(node, `(${probe(node)},`, ')')
  }

  function visit(node: AnyNode): void {
    if (node.type === 'BlockStatement') return visitStatements(node.body, false)
    if (node.type === 'SwitchCase') return visitStatements(node.consequent, true)
    for (const [key, value] of Object.entries(node)) {
      const isBranch =
        (key === 'body' && /Function|Catch|For|While/.test(node.type)) ||
        key === 'consequent' ||
        key === 'alternate' ||
        (key === 'right' && node.type === 'LogicalExpression')
      for (const child of [value as unknown].flat().filter(isNode)) (isBranch ? visitBranch : visit)(child)
    }
  }

  const program = parsed(source)
  if (!program) return source
  visit(program)
  let [text, from] = ['', 0]
  for (const [offset, inserted] of insertions.sort(([a], [b]) => a - b)) {
    text += source.slice(from, offset) + inserted
    from = offset
  }
  const register = `globalThis[Symbol.for('${REGISTRY}')](${JSON.stringify(file)},${JSON.stringify(branches)})`
  return `${text}${source.slice(from)}\n;var __taken;function __take(branch){(__taken??=${register})(branch)}\n`
}
