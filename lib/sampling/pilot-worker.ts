import { serve } from '../support/threads.js';
import { PilotService } from './pilot-service.js';

serve(new PilotService());
