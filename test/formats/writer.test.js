import t from 'tap';
import { headerLine, textCell } from '#src/formats/table/writer.js';

t.equal(headerLine(['-1', '=a', 'b,c']), `'-1,'=a,"b,c"\n`, 'a name is always text');
t.strictSame(['-1', '=a', 'b,c'].map(textCell), ['-1', "'=a", '"b,c"'], 'a cell may be a number');
