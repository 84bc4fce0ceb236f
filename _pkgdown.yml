template:
  bootstrap: 5

reference:
  - title: Write a statistic of your own
    contents: [ustat, ustat_jackknife, lowrank, vectorized, tensorize, einsum]
  - title: Estimate a treatment effect
    contents: [hoif, plot.uvstats_effect, hoif_ate]
  - title: Measure and test dependence
    contents: [dcov2, dcov_test, dcor_screen, hsic_test, cov_ustat]
  - title: Compare two samples
    contents: [mmd_test]
  - title: Count network motifs
    contents: [motif_counts, motif_orbits]
  - title: Plan and control large jobs
    contents: [ustat_plan, ustat_terms, ustat_control, uvstats_info]
  - title: Look up a kind of data, a word or a condition
    contents: [uvstats-data, uvstats-glossary, uvstats-package]

articles:
  - title: Start
    navbar: ~
    contents: [uvstats, coming-from, own-statistic, uncertainty]
  - title: Applications
    navbar: Applications
    contents: [treatment-effects, dependence, motifs]
  - title: Speed and method
    navbar: Speed and method
    contents: [large-jobs, performance, how-it-works]
