import { serve } from '../support/threads.js';
import { FileService } from './file-service.js';

serve(new FileService());
