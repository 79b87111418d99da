import { defineBuffer } from '../../engine/contracts/buffer.js';

export default defineBuffer({
  name: 'none',
  version: 1,
  paper: 'FESTIval 1.1.1',
  spelling: { text: 'NONE' },
  create: () => null,
});
