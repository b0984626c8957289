/* The release. bmi and bmid work together only if theirs are the same. */
#ifndef SCHEMA_VERSION_H
#define SCHEMA_VERSION_H

#define BMI_VERSION "0.1.0"

#endif
