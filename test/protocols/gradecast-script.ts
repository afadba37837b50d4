/** The lines of a transcript that match, without the recipients, who are always everyone, and with `sig0` for peer 0's signature. */
export function linesOf(run, pattern) {
  return run
    .take()
    .filter((line) => pattern.test(line))
    .map((line) =>
      line
        .replace(/ → \S+/, '')
        .replaceAll(/\{(?:period:0,)?signer:(\d+),(?:period:0,)?signature:#\}/g, 'sig$1'),
    )
}

/**
 * Plays one gradecast of a transcript, with the test speaking for the last peer. That peer shows its payload to
 * the peers listed for each phase, and says nothing about the other leaders.
 */
export function playGradecast(run, { type, round, payload, endorsement, ...audience }) {
  const leader = run.names.length - 1
  for (const [i, phase] of ['send', 'echo', 'vote'].entries()) {
    const entry = { leader, payload, ...(phase === 'vote' && endorsement && { endorsement }) }
    for (const to of run.names.slice(0, leader)) {
      const entries = audience[phase]?.includes(to) ? [entry] : []
      run.inject(run.names[leader], to, { type, round: round + i, phase, entries })
    }
    run.deliver({ round: round + i, to: run.names.slice(0, leader) })
  }
}
