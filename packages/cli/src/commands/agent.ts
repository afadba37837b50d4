import type { Command } from 'commander'

async function agent(): Promise<void> {
  const [{ serveLauncher }, { PEER_PROGRAM }, { releaseVersion }] = await Promise.all([
    import('#mesh/processes/agent'),
    import('#lab/mesh-run'),
    import('#files'),
  ])
  await serveLauncher(PEER_PROGRAM, releaseVersion())
}

export function agentCommand(program: Command): void {
  program
    .command('agent', { hidden: true })
    .description('run peers for a `hasse run --hosts` that speaks over standard input')
    .action(agent)
}
