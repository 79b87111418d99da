#ifndef FESTIVAL_TERMINATION_H
#define FESTIVAL_TERMINATION_H

extern void termination_interrupts_postgis(void);

#endif
