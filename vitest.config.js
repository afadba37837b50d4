import { defineConfig } from 'vitest/config'

/** The slow ones: real processes under kills, lies, hostile callers and bad disks, and long searches: `npm run test:faults`. */
export const faultTests = [
  'test/store/{access,applications,costs,damage,epochs,faults,link-log,operating,owners,silent-failures,snapshots}.test.ts',
  'test/{explore-modules,hosts,large-runs,live-mesh,node}.test.ts',
]

export default defineConfig({
  test: {
    include: ['packages/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    exclude: faultTests,
    // Generous, because tests wait on conditions and a loaded machine is no failure.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Files share their worker's loaded and compiled code, which saves minutes. So a test must undo what it changes.
    isolate: false,
    // Built packages load natively, as they do for users.
    server: { deps: { external: [/\/dist\//] } },
  },
})
