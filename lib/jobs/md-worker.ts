import { serve } from '../support/threads.js';
import { MdJob } from './md-job.js';

serve(new MdJob());
