// What the linter cannot see in one file: each package's imports, taken together.
import { readdirSync, readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, dirname, join } from 'node:path'
import ts from 'typescript'
import { describe, expect, test } from 'vitest'

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))
const root = readJson('package.json')
const names = readdirSync('packages')
const dependenciesOf = (name) => readJson(`packages/${name}/package.json`).dependencies ?? {}

/** By source file, all that it imports: types and lazy imports too. */
function importsIn(folder) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (file) => file.endsWith('.ts') && !file.endsWith('.test.ts'),
  )
  const importsOf = (file) =>
    ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName)
  return new Map(files.map((file) => [file, importsOf(join(folder, file))]))
}

function cyclesIn(imports) {
  const cycles = []
  const finished = new Set()
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    else if (!finished.has(file)) {
      for (const target of imports.get(file).filter((specifier) => specifier.startsWith('.')))
        visit(join(dirname(file), target.replace(/\.js$/, '.ts')), [...path, file])
      finished.add(file)
    }
  }
  for (const file of imports.keys()) visit(file, [])
  return cycles
}

describe.each(names)('%s', (name) => {
  const folder = join('packages', name)
  const imports = importsIn(join(folder, 'src'))
  const used = [...imports.values()]
    .flat()
    .filter((specifier) => !specifier.startsWith('.') && !isBuiltin(specifier))
    .map((specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0])
  const siblings = used.filter((one) => one.startsWith('#')).map((one) => one.slice(1))
  const outside = used.filter((one) => !one.startsWith('#'))

  test('has no import cycle', () => {
    expect(cyclesIn(imports)).toEqual([])
  })

  test('declares what it imports, at the versions that the root installs', () => {
    expect(dependenciesOf(name)).toStrictEqual(
      Object.fromEntries([
        ...siblings.map((sibling) => [`@hasse/${sibling}`, '*']),
        ...outside.map((dependency) => [dependency, root.dependencies[dependency]]),
      ]),
    )
  })

  test('is built after the packages that it imports', () => {
    const { references = [] } = readJson(join(folder, 'tsconfig.json'))
    expect(new Set(references.map(({ path }) => basename(path)))).toEqual(new Set(siblings))
  })
})

test('the root, which alone is installed, depends on nothing that no package uses', () => {
  const declared = names.flatMap((name) => Object.keys(dependenciesOf(name)))
  expect(Object.keys(root.dependencies).filter((name) => !declared.includes(name))).toEqual([])
})
