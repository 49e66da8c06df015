"""The models as stencils on a grid of texels, solved by over-relaxed primal-dual steps (Chambolle and Pock; Condat)."""
