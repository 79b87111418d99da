export { serve as default } from '../src/extension/pool/worker.js';
