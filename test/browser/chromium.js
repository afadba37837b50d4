import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
]

/** Headless Chromium: the program that `CHROMIUM` names, or else the one on the path. */
export function launchChromium() {
  const candidates = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((dir) => ['chromium', 'chromium-browser'].map((name) => join(dir, name)))
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync)
  if (!executablePath)
    throw new Error('Chromium is not on the path: install it, or set CHROMIUM to the program')
  return chromium.launch({ executablePath, args: OFFLINE })
}
