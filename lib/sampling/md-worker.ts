import { serve } from '../support/threads.js';
import { MdService } from './plain-md.js';

serve(new MdService());
