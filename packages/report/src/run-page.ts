// report.html, drawn from the other files of a run's folder.
import { join } from 'node:path'
import { writeWhole } from '#files'
import { describeConduct, type PeerResult, readRun, readTrace, type Result, type StoredRun } from '#lab'
import type { Json, Lattice } from '#lattice'
import { clipped } from './clip.js'
import { diagramOf } from './diagram.js'
import { headlineOf } from './headline.js'
import { asset, escaped, htmlPage } from './html.js'
import { reportLimits } from './limits.js'
import type { Change, Diagram, PageData, PeerRow } from './model.js'
import { StoryBuilder } from './story.js'
import { TimelineBuilder } from './timeline.js'

const CELL_LENGTH = 160

function cellOf(values: readonly Json[], end: 0 | -1, total?: number): string {
  const present = values.filter((value) => value !== null)
  if (present.length === 0) return ''
  const which = present.length === 1 ? '' : ` (${end === 0 ? 'first' : 'last'} of ${total ?? present.length})`
  return clipped(JSON.stringify(present.at(end)), CELL_LENGTH) + which
}

function rowOf(peer: PeerResult): PeerRow {
  const { name, correct, role, proposed, decided } = peer
  const conduct = describeConduct(peer)
  return {
    name,
    correct,
    conduct: role ? `${conduct} (${role})` : conduct,
    proposed: cellOf(proposed, 0),
    decided: cellOf(decided, -1, peer.increments?.length),
  }
}

/** Where there are too many instances to draw, those with a fork come first. */
function diagramsOf({ result, lattice }: StoredRun): Diagram[] {
  const { instances } = result
  if (instances === 1) return [diagramOf(result.peers, lattice, 0, (values) => values)]
  return Array.from({ length: instances }, (_, i) =>
    diagramOf(result.peers, lattice, i, (values) => values.slice(i, i + 1)),
  )
    .sort((a, b) => Math.sign(b.forks.length) - Math.sign(a.forks.length))
    .slice(0, reportLimits.diagrams)
}

async function historyOf(folder: string, run: StoredRun): Promise<Pick<PageData, 'story' | 'timeline'>> {
  const moments = run.result.checks.flatMap(({ witnesses = [] }) => witnesses.flatMap(({ at }) => at))
  const [witnesses, story] = [new Set(moments.map(({ event }) => event)), new StoryBuilder(run)]
  const builder = new TimelineBuilder(
    run.result.peers.map(({ name }) => name),
    (event) => story.add(event) || witnesses.has(event.event),
  )
  await readTrace(folder, (line) => builder.add(line))
  return { story: story.turns, timeline: builder.build(run.partitions) }
}

/** The same data with every message and value cut to a length. */
function abridged(data: PageData, length: number): PageData {
  const cut = (text?: string): string | undefined => text && clipped(text, length)
  const cutChange = (change: Change): Change => ({
    ...change,
    before: cut(change.before),
    after: cut(change.after),
  })
  const { arrows, packets, marks, notes } = data.timeline
  return {
    ...data,
    diagrams: data.diagrams.map((diagram) => ({
      ...diagram,
      nodes: diagram.nodes.map((node) => ({ ...node, text: clipped(node.text, length) })),
    })),
    timeline: {
      ...data.timeline,
      arrows: arrows.map((arrow) => ({ ...arrow, changes: arrow.changes?.map(cutChange) })),
      packets: packets.map((text) => clipped(text, length)),
      marks: marks.map((mark) => ({
        ...mark,
        text: cut(mark.text),
        change: mark.change && cutChange(mark.change),
      })),
      notes: [...notes, `Messages and values are cut to ${length} characters; trace.jsonl has them whole.`],
    },
  }
}

/** JSON that no text inside it can end, and that fits the page. */
function embedded(data: PageData): string {
  const encode = (part: PageData): string => JSON.stringify(part).replaceAll('<', '\\u003c')
  let json = encode(data)
  for (let length = 1024; Buffer.byteLength(json) > reportLimits.pageBytes && length >= 1; length /= 2) {
    json = encode(abridged(data, length))
  }
  return json
}

function summaryOf(result: Result): PageData['result'] {
  const { runtime, seed, n, f, instances, verdict, checks, bounds, accused, stats } = result
  return { runtime, seed, n, f, instances, verdict, checks, bounds, accused, stats }
}

/** Returns the page's path. The lattice is the scenario's, unless one is given. */
export async function writeReport(folder: string, lattice?: Lattice): Promise<string> {
  const run = await readRun(folder, lattice)
  const { result, roster, evidence } = run
  const diagrams = diagramsOf(run).filter(({ nodes }) => nodes.length > 0)
  const headline = headlineOf(
    result,
    diagrams.some(({ forks }) => forks.length > 0),
  )
  const data: PageData = {
    headline,
    result: summaryOf(result),
    peers: result.peers.map(rowOf),
    scenario: clipped(JSON.stringify(run.scenario, null, 2), reportLimits.scenarioLength),
    diagrams,
    ...(await historyOf(folder, run)),
    roster,
    evidence: JSON.stringify(evidence).length > reportLimits.evidenceLength ? undefined : evidence,
  }
  const body = `<noscript><main><h1>${escaped(headline)}</h1><p>The diagrams and the verifier need JavaScript.</p></main></noscript>
<script type="application/json" id="run">${embedded(data)}</script>`
  const path = join(folder, 'report.html')
  const page = await htmlPage(`${result.protocol}: ${result.verdict}`, body, await asset('script.js'))
  await writeWhole(path, page, { replace: true })
  return path
}
