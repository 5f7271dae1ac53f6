#pragma once

namespace holdfast {

// Boost.Math's distributions, kept to one file because they are slow to compile.

/// The value that Student's t passes with this chance.
double student_quantile(double freedom, double upper_tail);
double student_tail(double freedom, double t);
double fisher_tail(double numerator_freedom, double denominator_freedom, double f);
double normal_quantile(double probability);
/// A quantile of the gamma law with this mean and variance.
double gamma_quantile(double mean, double variance, double probability);

}  // namespace holdfast
