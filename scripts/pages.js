// The parts of the docs that scripts write. Each lies between <!-- NAME --> and <!-- end -->.
import { readFileSync, writeFileSync } from 'node:fs'

/** Text that Markdown must not read as markup. */
export const plain = (text) => text.replace(/[\\|<*_]/g, '\\$&')

export function table(head, rows) {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

/** The cells of a page's rows that begin with code, so that a script can replace some and keep the rest. */
export function rowsOf(path) {
  return [...readFileSync(path, 'utf8').matchAll(/^\| (`.*)\|$/gm)].map(([, row]) =>
    row.split(/(?<!\\)\|/).map((cell) => cell.trim()),
  )
}

/** `parts` has a function for each part to write. It says whether the page was stale, and with `check` leaves it so. */
export async function fillPage(path, parts, { check = false } = {}) {
  const present = readFileSync(path, 'utf8')
  const filled = present.replace(/<!-- (\w+) -->\n[^]*?<!-- end -->/g, (whole, name) =>
    name in parts ? `<!-- ${name} -->\n\n${parts[name]()}\n\n<!-- end -->` : whole,
  )
  const { format, resolveConfig } = await import('prettier')
  const fresh = await format(filled, { ...(await resolveConfig(path)), filepath: path })
  if (!check) writeFileSync(path, fresh)
  return fresh !== present
}
