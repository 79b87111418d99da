import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll } from '@jest/globals';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';

function findChromium() {
  const found = process.env
    .PATH!.split(path.delimiter)
    .map((directory) => path.join(directory, 'chromium'))
    .find((file) => fs.existsSync(file));
  if (!found) throw new Error('this test needs chromium on the PATH; "make test" installs it');
  return found;
}

/** Gives a function that opens a file. `complaints` collects errors, and requests for anything else. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium() });
  });
  afterAll(() => browser?.close());
  return async (file: string) => {
    const page = await browser.newPage({ offline: true });
    const url = pathToFileURL(file).href;
    const complaints: string[] = [];
    page.on('console', (message) => complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('request', (request) => request.url() === url || complaints.push(request.url()));
    await page.goto(url);
    return { page, complaints };
  };
}

/** Each panel's bars by their names, with lengths read off its axis as a reader would. */
export function readBars(figure: Locator) {
  return figure.locator('.panel').evaluateAll((panels) =>
    panels.map((panel) => {
      const ticks = [...panel.querySelectorAll('[aria-label="x-axis tick label"] text')];
      const [first, last] = [ticks[0], ticks.at(-1)];
      const x = (tick) => tick.transform.baseVal[0].matrix.e;
      const [, digits, suffix] = /([\d.,]+)([kM]?)/.exec(last.textContent);
      const end = Number(digits.replaceAll(',', '')) * { '': 1, k: 1e3, M: 1e6 }[suffix];
      const bars = [...panel.querySelectorAll('[aria-label="bar"] rect')].map((bar) => [
        bar.textContent.replace(/: [^:]*$/, ''),
        (bar.width.baseVal.value * end) / (x(last) - x(first)),
      ]);
      const axis = panel.querySelector('[aria-label="x-axis label"]').textContent;
      return {
        title: panel.querySelector('text').textContent,
        axis,
        bars: Object.fromEntries(bars),
      };
    }),
  );
}

/** The texts of charts that overlap each other or stick out. Slanted ones are checked for the latter. */
export function misplacedLabels(page: Page) {
  return page.locator('figure svg:visible').evaluateAll((charts) =>
    charts.flatMap((chart) => {
      const frame = chart.getBoundingClientRect();
      const labels = [...chart.querySelectorAll('text')]
        .filter((text) => text.textContent !== '')
        .map((text) => {
          const { a, b } = text.getCTM();
          const slanted = Math.abs(a * b) > 0.01;
          return { text: text.textContent, box: text.getBoundingClientRect(), slanted };
        });
      const shared = (p, q, from, to) => Math.min(p[to], q[to]) - Math.max(p[from], q[from]);
      const meet = (p, q) => shared(p, q, 'left', 'right') > 1 && shared(p, q, 'top', 'bottom') > 2;
      const fits = (box) =>
        shared(box, frame, 'left', 'right') > box.width - 2 &&
        shared(box, frame, 'top', 'bottom') > box.height - 2;
      return labels.flatMap(({ text, box, slanted }, i) => [
        ...(fits(box) ? [] : [`"${text}" is clipped`]),
        ...labels
          .slice(0, i)
          .filter((other) => !slanted && !other.slanted && meet(box, other.box))
          .map((other) => `"${text}" overlaps "${other.text}"`),
      ]);
    }),
  );
}
