import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { DoubleList } from '../../src/engine/core/lists.js';
import { FileError, diskFiles } from '../../src/engine/core/files.js';
import { Meter } from '../../src/engine/core/meter.js';
import { CheckedDevice } from '../../src/engine/device/checked-device.js';
import { openFileMedium } from '../../src/engine/device/file-medium.js';
import { deletionPage } from '../../src/engine/node/node.js';
import { counts, pageDirectory, sameBytes, stampedPage } from '../support/pages.js';

const PAGE = 4096;
const file = path.join(pageDirectory(), 'pages');

function withDevice(direct, work) {
  fs.writeFileSync(file, '');
  const meter = new Meter();
  const medium = openFileMedium(diskFiles, file, PAGE, direct);
  const device = new CheckedDevice(medium, PAGE, meter, 1);
  const read = (page, how = 'read') => {
    const into = new Uint8Array(PAGE);
    device[how](page, into);
    return into;
  };
  try {
    work({ device, meter, read });
  } finally {
    medium.close();
  }
}

describe.each([
  ['NORMAL ACCESS', false],
  ['DIRECT ACCESS', true],
])('a file with %s', (_name, direct) => {
  test('writing 4, 5, 6, 9, 8 is three requests, even with a deletion mark among them', () => {
    withDevice(direct, ({ device, meter, read }) => {
      const pages = [4, 5, 6, 9, 8];
      const content = (page) => (page === 5 ? deletionPage(PAGE) : stampedPage(PAGE, page));
      const contents = pages.map(content);
      meter.ioOrder = new DoubleList();
      device.writeBatch({ pages, contents });
      expect([...meter.ioOrder.view()].filter((_, i) => i % 3 === 1)).toEqual(pages);
      for (const [i, page] of pages.entries()) {
        expect(sameBytes(contents[i], content(page))).toBe(true);
        expect(sameBytes(read(page), content(page))).toBe(true);
        expect(sameBytes(read(page, 'peek'), content(page))).toBe(true);
      }
      expect(counts(meter, 'writes_num', 'reads_num')).toEqual([3, 5]);
    });
  });

  test('a run longer than one transfer is still one request', () => {
    withDevice(direct, ({ device, meter, read }) => {
      const pages = [...Array(1100).keys()];
      const contents = pages.map((page) => stampedPage(PAGE, page));
      device.writeBatch({ pages, contents });
      expect(counts(meter, 'writes_num')).toEqual([1]);
      expect(pages.filter((page) => !sameBytes(read(page), contents[page]))).toEqual([]);
    });
  });

  test('a page may lie beyond 4 GiB', () => {
    withDevice(direct, ({ device, read }) => {
      const page = 2 ** 20 + 3;
      device.write(page, stampedPage(PAGE, 1));
      expect(fs.statSync(file).size).toBe((page + 1) * PAGE);
      expect(sameBytes(read(page), stampedPage(PAGE, 1))).toBe(true);
    });
  });

  test('holes and missing or truncated pages are reported as damage', () => {
    withDevice(direct, ({ device, read }) => {
      expect(fs.statSync(file).size).toBe(0);
      device.write(1, stampedPage(PAGE, 1));
      fs.truncateSync(file, 2 * PAGE - 1);
      expect(() => read(0)).toThrow('page 0 does not match its checksum');
      for (const page of [-1, 1, 2]) {
        expect(() => read(page)).toThrow(`page ${page} lies beyond the end of the file`);
      }
    });
  });
});

describe('direct access', () => {
  test('the kernel sees the file opened with O_DIRECT', () => {
    withDevice(true, () => {
      const opens = (fd) => {
        const link = `/proc/self/fd/${fd}`;
        return fs.existsSync(link) && fs.readlinkSync(link) === fs.realpathSync(file);
      };
      const info = fs.readFileSync(
        `/proc/self/fdinfo/${fs.readdirSync('/proc/self/fd').find(opens)}`,
        'utf8',
      );
      expect(parseInt(/flags:\s*(\d+)/.exec(info)[1], 8) & fs.constants.O_DIRECT).not.toBe(0);
    });
  });

  const invalid = () => {
    throw new FileError('use file', file, { code: 'EINVAL' });
  };

  test('a file system without it is named at opening', () => {
    expect(() => openFileMedium({ open: invalid }, file, PAGE, true)).toThrow(
      'does not support DIRECT ACCESS',
    );
  });

  test.each([
    [256, 0],
    [512, 0],
    [512, 512],
  ])(
    'pages of %i bytes are refused at opening by a disk of larger blocks (%i stored)',
    (pageSize, size) => {
      let open = 0;
      const coarse = { read: invalid, write: invalid, info: () => ({ size }), close: () => open-- };
      expect(() => openFileMedium({ open: () => (open++, coarse) }, file, pageSize, true)).toThrow(
        `is not possible with pages of ${pageSize} bytes`,
      );
      expect(open).toBe(0);
    },
  );
});
